"""Where the electrodes of the 10-20, 10-10 and 10-05 systems lie on a map of the head seen from above.

positions.csv is made by tools/make_positions.py from MNE's montage `spherical_1005`, since MNE is slow to import.
"""

import csv
from functools import cache
from pathlib import Path

from rolandic.channels.labels import label_key

Position = tuple[float, float]

# Leads on the temples, ears and mastoids, by the nearest place in the table.
_OTHER_NAMES = {"t1": "ft9", "t2": "ft10", "a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10"}


def position(label: str) -> Position | None:
    """(x, y) with Cz at the origin, x to the right and y to the nose; None for a name that is not in the system.

    The ring through Fpz, T8 and Oz has radius 0.8. The ring through nasion and inion, the outline, has radius 1.
    """
    key = label_key(label)
    return _table().get(_OTHER_NAMES.get(key, key))


@cache
def _table() -> dict[str, Position]:
    rows = csv.DictReader(Path(__file__).with_name("positions.csv").read_text("ascii").splitlines())
    return {label_key(row["label"]): (float(row["x"]), float(row["y"])) for row in rows}
