"""How often the decoder decides."""

DECISIONS_PER_SECOND = 16
