"""What a user can say about a file that the file does not say itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ReadOptions:
    """Facts that a file leaves out, or gets wrong. Each is also an option of the commands that read recordings.

    A number serves wherever its text would: ``columns=range(2, 10)``, ``label_column=10``, ``unit=0.1``.

    Parameters
    ----------
    rate : float, optional
        The sampling rate in hertz.
    unit : str, optional
        The unit of the stored values: ``"V"``, ``"mV"``, ``"uV"`` or ``"nV"``, or the microvolts in one
        stored unit, such as ``"0.1"``.
    channels : tuple of str, optional
        New names for the EEG channels, in order. The name ``"-"`` leaves a channel out.
    columns : tuple of str, optional
        Which columns or channels are EEG: names, numbers from 1, or ranges such as ``"2-9"``.
    label_column : str, optional
        Which column or channel holds the cues: a name, or a number from 1.
    stream : str, optional
        The EEG stream of an XDF file, by name or id, or the variable of a MATLAB file that holds the EEG.
    events : Path, optional
        A table of cues, such as a BIDS ``events.tsv``, that replaces the file's own.
    """

    rate: float | None = None
    unit: str | None = None
    channels: tuple[str, ...] | None = None
    columns: tuple[str, ...] | None = None
    label_column: str | None = None
    stream: str | None = None
    events: Path | None = None

    def __post_init__(self) -> None:
        for name in ("unit", "label_column", "stream"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(value))
        for name in ("channels", "columns"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _as_texts(value))


def _as_texts(value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        return tuple(word.strip() for word in value.split(","))
    return tuple(map(str, value if isinstance(value, Iterable) else [value]))
