"""The stage "Use it": talking, playing, keys and the chair, the person's own menu, and the record of use."""
