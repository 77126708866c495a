"""Other people's text, made safe for a line of a terminal, a log, a chart or an XDF header.

The other destinations have their own: Jinja escapes HTML, and `reporting/comparison_csv.py` disarms formulas.
"""


def printable(text: object) -> str:
    """The text on one line, with a space for each escape code, line break or other control character."""
    return "".join(character if character.isprintable() else " " for character in str(text))
