"""Which markers are which class, and the trials that they make."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rolandic.channels.labels import short_list
from rolandic.decoding.parts import REST
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.markers import normal_code
from rolandic.recordings.recording import Marker, Recording, is_bad_span

log = logging.getLogger(__name__)

FEWEST_TRIALS = 5  # of each class: one for each fold
FEWEST_TOP_UP_TRIALS = 3
MOST_CLASSES = 16
SHORTEST_CUE = 1.0  # seconds
SHORTEST_MARKED = 1.5  # a shorter marker is the length of an arrow or a beep, not of the imagery
LONGEST_TRIAL = 30.0  # a longer rest is cut into trials, so that folds can share it

Codes = str | int | Sequence[str | int]  # one marker code, or several


@dataclass(frozen=True)
class CueSpec:
    """`classes` maps marker codes to class names. Without it, each marker that has a length names its own class."""

    classes: Mapping[str, str] = field(default_factory=dict)
    rest: Sequence[str] = ()
    seconds: float | None = None  # for markers that have no length

    @classmethod
    def of(cls, classes: Mapping[Any, Codes] | None, rest: Codes | None, seconds: float | None) -> "CueSpec":
        """From the arguments of `calibrate`."""
        if classes is not None and not isinstance(classes, Mapping):
            raise RolandicError('classes must map each name to its marker, as in {"left": "T1", "right": "T2"}.')
        names: dict[str, str] = {}
        for key, codes in (classes or {}).items():
            name = str(key)
            for code in _normal_codes(codes):
                if not name or not code:
                    raise RolandicError("--classes has an empty name or code. Write it as left=T1,right=T2.")
                if names.setdefault(code, name) != name:
                    raise RolandicError(
                        f"--classes gives the code {code} to both {names[code]} and {name}. Use it once."
                    )
        resting = [] if rest is None else _normal_codes(rest)
        if taken := [code for code in resting if names.get(code, REST) != REST]:
            raise RolandicError(f"The code {taken[0]} is both --rest and the class {names[taken[0]]}. Use it once.")
        if seconds is not None and not SHORTEST_CUE <= seconds <= 3600:
            raise RolandicError(f"--cue-seconds must be from {SHORTEST_CUE:g} to 3600, not {seconds:g}.")
        return cls(names, resting, None if seconds is None else float(seconds))

    @classmethod
    def parse(cls, classes: str | None, rest: str | None, seconds: float | None) -> "CueSpec":
        """From the command line's `--classes`, `--rest` and `--cue-seconds`."""
        return cls.of(parse_classes(classes), parse_codes(rest), seconds)


def parse_classes(text: str | None) -> dict[str, list[str]]:
    """Each class's codes, from `left=T1,right=T2`. A class may be given twice, and so take two codes."""
    classes: dict[str, list[str]] = {}
    for entry in parse_codes(text):
        name, equals, code = entry.partition("=")
        classes.setdefault(name.strip(), []).append(code if equals else name)
    return classes


def parse_codes(text: str | None) -> list[str]:
    """The entries of a list with commas."""
    return [entry for entry in (text or "").split(",") if entry.strip()]


def _normal_codes(codes: Codes) -> list[str]:
    listed = codes if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    return [normal_code(str(code)) for code in listed]


@dataclass(frozen=True)
class Trial:
    recording: int
    onset: float
    duration: float
    label: int


def find_trials(recordings: Sequence[Recording], spec: CueSpec) -> tuple[tuple[str, ...], list[Trial]]:
    """The classes, with rest last if there is any, and the trials in order."""
    names = class_of_code(recordings, spec)
    classes = tuple(sorted(dict.fromkeys(names.values()), key=lambda name: name == REST))
    if len(classes) < 2 or len(set(classes) - {REST}) > MOST_CLASSES:
        raise RolandicError(
            f"Calibration needs 2 to {MOST_CLASSES} movements, or one and rest, but has "
            f"{short_list(classes) or 'none'}. "
            f"Name them as in --classes left=T1,right=T2 --rest T0. {describe_codes(recordings)}"
        )
    trials = list_trials(recordings, spec, names, classes)
    check_counts([trial.label for trial in trials], classes, FEWEST_TRIALS)
    return classes, trials


def list_trials(
    recordings: Sequence[Recording], spec: CueSpec, names: Mapping[str, str], classes: Sequence[str]
) -> list[Trial]:
    """The trials of the markers whose codes are in `names`. Cues that make none are logged."""
    trials = []
    for index, recording in enumerate(recordings):
        cues = sorted({m for m in recording.markers if m.code in names}, key=lambda m: (m.onset, m.code))
        timed = _with_lengths(cues, spec, recording)
        if lost := len(cues) - len(timed):
            log.warning("Left out %d cue(s) of %s that another cue or its ends cut too short.", lost, recording.name)
        own = []
        for cue in timed:
            pieces = int(-(-cue.duration // LONGEST_TRIAL)) if names[cue.code] == REST else 1
            label, each = classes.index(names[cue.code]), cue.duration / pieces
            own += [Trial(index, cue.onset + piece * each, each, label) for piece in range(pieces)]
        bad_spans = [marker for marker in recording.markers if is_bad_span(marker) and marker.code not in names]
        good = [trial for trial in own if not any(_overlaps(trial, span, recording.rate) for span in bad_spans)]
        if rejected := len(own) - len(good):
            log.warning("Left out %d trial(s) of %s that overlap a span marked as bad.", rejected, recording.name)
        trials += good
    return trials


def _with_lengths(cues: list[Marker], spec: CueSpec, recording: Recording) -> list[Marker]:
    """The cues that last long enough, each ended by the next at the latest."""
    if spec.seconds is None and any(cue.duration >= SHORTEST_MARKED for cue in cues):
        cues = [cue for cue in cues if not 0 < cue.duration < SHORTEST_MARKED]  # cut short by the file's end
    ends = [cue.onset for cue in cues[1:]] + [recording.times[-1] + 1 / recording.rate]
    timed = [
        Marker(cue.onset, cue.code, min(_length(cue, spec, recording), end - cue.onset))
        for cue, end in zip(cues, ends, strict=False)
    ]
    return [cue for cue in timed if cue.duration >= SHORTEST_CUE and cue.onset >= -SHORTEST_CUE]


def _overlaps(trial: Trial, span: Marker, rate: float) -> bool:
    slack = 0.5 / rate  # spans that only touch do not overlap
    return (
        span.onset < trial.onset + trial.duration - slack
        and span.onset + max(span.duration, 2 * slack) > trial.onset + slack
    )


def check_counts(
    labels: Sequence[int], classes: Sequence[str], fewest: int, kind: str = "trials", advice: str = "Record more."
) -> None:
    counts = Counter(labels)
    if few := [f"{counts[i]} of {name}" for i, name in enumerate(classes) if counts[i] < fewest]:
        raise RolandicError(f"Too few {kind}: {', '.join(few)}. Each class needs {fewest}. {advice}")


def class_of_code(recordings: Sequence[Recording], spec: CueSpec) -> dict[str, str]:
    """The class of each marker code that is a cue, with the code as the recordings spell it."""
    markers = [marker for recording in recordings for marker in recording.markers]
    present = {marker.code for marker in markers}
    names = dict(spec.classes)
    if not names:
        # Bare numbers and codes such as T1 say nothing of what was imagined, nor of which one is rest.
        words = sorted({m.code for m in markers if (m.duration or spec.seconds) and m.code[:2].isalpha()})
        spelling = {word.casefold(): word for word in words} | {REST: REST}
        names = {word: spelling[word.casefold()] for word in words if not _is_bookkeeping(word)}
    elif not spec.rest:
        names = {code: REST for code in present if code.casefold() == REST} | names
    names |= dict.fromkeys(spec.rest, REST)
    spellings = {code: sorted(seen for seen in present if seen.casefold() == code.casefold()) for code in names}
    if missing := [code for code in names if not spellings[code]]:
        raise RolandicError(f"There is no marker {short_list(missing)}. {describe_codes(recordings)}")
    return {seen: names.get(seen, name) for code, name in names.items() for seen in spellings[code]}


def _is_bookkeeping(code: str) -> bool:
    return code.casefold().startswith(("bad", "edge", "boundary", "break", "new segment"))


def _length(cue: Marker, spec: CueSpec, recording: Recording) -> float:
    if cue.duration >= SHORTEST_MARKED:
        return cue.duration
    if spec.seconds is None:
        length = f"last only {cue.duration:g} s" if cue.duration else "have no length"
        raise RolandicError(f"The markers of {recording.name} {length}. Give the imagery's length with --cue-seconds.")
    return spec.seconds


def describe_codes(recordings: Sequence[Recording]) -> str:
    counts = Counter(marker.code for recording in recordings for marker in recording.markers)
    if not counts:
        return "The recordings have no markers; see --label-column and --events."
    return f"The codes are: {short_list([f'{code} ({count})' for code, count in counts.most_common()], 24)}."
