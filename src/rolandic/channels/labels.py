"""Channel labels: how they are compared, and how a source's channels are matched to a model's."""

import logging
import re
from collections.abc import Callable, Sequence

from rolandic.errors import RolandicError

log = logging.getLogger(__name__)

UNUSED = "-"  # the name that leaves a channel out
_NUMBERED = re.compile(r"(?:eeg|exg)?[\s_:.#-]*(?:ch|chan|channel)?[\s_:.#-]*(\d*)", re.IGNORECASE)
# The 10-10 system renamed four electrodes of the 10-20 system.
_NEW_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_EYE_OR_MUSCLE = re.compile(
    r"eog|emg|e[ck]g|(?<![a-z])([hv]eo[lrud]?|eyes?|blinks?|chin|jaw|heart)(?![a-z])|^([lr]oc|[ils]o[12]?)($|-)"
)


def numbered_labels(count: int) -> tuple[str, ...]:
    """What channels are called when their source gives no names."""
    return tuple(f"ch{number}" for number in range(1, count + 1))


def label_key(label: str) -> str:
    """The same text for `C3`, `c3..` and `EEG C3-REF`, and for `T3` and `T7`."""
    key = re.sub(r"^eeg[\s:_.-]+|-(ref|le|avg)$", "", label.strip(" .").casefold())
    return _NEW_NAMES.get(key, key)


def are_electrode_names(labels: Sequence[str]) -> bool:
    """False for labels that only count channels, such as `ch1`, `EXG Channel 0` or `7`."""
    return not all(_NUMBERED.fullmatch(label.strip()) for label in labels)


def names_eye_or_muscle(label: str) -> bool:
    """Whether it is a usual name of a lead for the eyes, a muscle or the heart, such as `VEO`, `LOC` or `EMGr`."""
    return bool(_EYE_OR_MUSCLE.search(label_key(label)))


def can_match_by_label(layout: Sequence[str], offered: Sequence[str]) -> bool:
    """Whether both sides name their electrodes, or both number their channels in the same words."""
    if are_electrode_names(layout) or are_electrode_names(offered):
        return are_electrode_names(layout) and are_electrode_names(offered)
    if _numbers(layout) is None or _numbers(offered) is None:
        return False
    # ch1, ch2 and so on may be our own names for unlabelled channels, which fit only as many others.
    if len(layout) != len(offered) and _are_default(layout) and _are_default(offered):
        return False
    return len({_numbering_words(label) for label in (*layout, *offered)}) == 1


def match_channels(
    layout: Sequence[str],
    needed: Sequence[str],
    offered: Sequence[str],
    source: str,
    say: Callable[[str], None] = log.warning,
) -> list[int]:
    """The row in `offered` of each `needed` channel, where `layout` is every channel seen at calibration.

    Labels decide wherever both sides have comparable ones. Position is the last resort, and `say` is told of it.
    """
    if can_match_by_label(layout, offered) and not (_are_default(layout) and _are_default(offered)):
        return _match_by_label(needed, offered, source)
    if len(offered) != len(layout):
        raise RolandicError(
            f"{source} has {len(offered)} channels, but {len(layout)} were calibrated, and without electrode names "
            "they can only be matched by position. Give --channels, use the same set-up, or calibrate again."
        )
    calibrated, numbers = _numbers(layout), _numbers(offered)
    rows = list(range(len(offered)))
    if calibrated and numbers and not _are_default(offered):
        rows = [numbers.index(sorted(numbers)[sorted(calibrated).index(number)]) for number in calibrated]
    pairs = [f"{offered[row]} as {label}" for label, row in zip(layout, rows, strict=True) if offered[row] != label]
    say(
        f"The channels of {source} were matched by position, for want of electrode names"
        + (f": {short_list(pairs, 4)}" if pairs else "")
        + ". They must be wired as at calibration (--channels names them)."
    )
    return [rows[layout.index(label)] for label in needed]


def _match_by_label(needed: Sequence[str], offered: Sequence[str], source: str) -> list[int]:
    keys = [_matching_key(label) for label in offered]
    if missing := [label for label in needed if _matching_key(label) not in keys]:
        raise RolandicError(
            f"{source} lacks the calibrated channels {short_list(missing)}; it has {short_list(offered)}. "
            "Use the same montage, name the channels with --channels, or calibrate again."
        )
    if doubled := [label for label in needed if keys.count(_matching_key(label)) > 1 and offered.count(label) != 1]:
        raise RolandicError(f"{source} has several channels called {short_list(doubled)}. Rename them with --channels.")
    return [offered.index(label) if label in offered else keys.index(_matching_key(label)) for label in needed]


def absent_labels(needed: Sequence[str], offered: Sequence[str]) -> list[str]:
    """Those of `needed` that no label in `offered` stands for."""
    keys = {_matching_key(label) for label in offered}
    return [label for label in needed if _matching_key(label) not in keys]


def _matching_key(label: str) -> str:
    """`label_key`, and the same text for `EEG 1` and `EEG001`."""
    numbers = _numbers([label])
    return f"{_numbering_words(label)} {numbers[0]}" if numbers else label_key(label)


def _numbers(labels: Sequence[str]) -> list[int] | None:
    """The number in each label, if all only count channels and no two are the same."""
    found = [_NUMBERED.fullmatch(label.strip()) for label in labels]
    numbers = [int(match[1]) for match in found if match and match[1]]
    return numbers if len(set(numbers)) == len(labels) else None


def _numbering_words(label: str) -> str:
    return re.sub(r"[\W\d_]", "", label.casefold())


def _are_default(labels: Sequence[str]) -> bool:
    return tuple(labels) == numbered_labels(len(labels))


def names_for_rows(names: Sequence[str], rows: Sequence[int]) -> Sequence[str]:
    """The user's names for the EEG `rows`. The list may also have a `-` in the place of each row that is no EEG."""
    spare = [name for row, name in enumerate(names) if row not in rows]
    if rows and max(rows) < len(names) and set(spare) == {UNUSED}:
        return [names[row] for row in rows]
    return names


def short_list(names: Sequence[str], most: int = 16) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
