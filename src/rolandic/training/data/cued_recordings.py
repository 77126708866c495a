"""Recordings with their trials and channels, checked to belong together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rolandic.channels.labels import match_channels, short_list
from rolandic.decoding.model import RATE_MATCH, Model
from rolandic.decoding.online.status import NO_REST
from rolandic.decoding.parts import REST
from rolandic.dsp.arrays import Ints
from rolandic.errors import RolandicError
from rolandic.recordings.recording import Recording
from rolandic.training.data.channel_choice import Say, keep_quiet, live_channels
from rolandic.training.data.cues import (
    CueSpec,
    Trial,
    check_counts,
    class_of_code,
    describe_codes,
    find_trials,
    list_trials,
)


@dataclass(frozen=True, eq=False)
class CuedRecordings:
    """Cued recordings, whatever the method."""

    recordings: Sequence[Recording]
    classes: tuple[str, ...]
    trials: list[Trial]
    layout: tuple[str, ...]  # every channel
    channels: tuple[str, ...]  # those that carry EEG
    codes: dict[str, list[str]]  # each class's markers
    people: Sequence[str] = ()  # whose each recording is, where several are pooled

    @property
    def rate(self) -> float:
        return self.recordings[0].rate

    @property
    def labels(self) -> Ints:
        return np.array([trial.label for trial in self.trials])

    @property
    def recording_of_trial(self) -> Ints:
        return np.array([trial.recording for trial in self.trials])

    @property
    def commands(self) -> tuple[str, ...]:
        return tuple(name for name in self.classes if name != REST)

    @property
    def compared_classes(self) -> tuple[str, ...]:
        """The classes that accuracy tells apart: the movements, or a single movement and rest."""
        return self.commands if len(self.commands) > 1 else self.classes

    @property
    def rest_index(self) -> int:
        return self.classes.index(REST) if REST in self.classes else NO_REST

    def rows(self, recording: int, channels: Sequence[str]) -> list[int]:
        source = self.recordings[recording]
        return match_channels(self.layout, channels, source.channels, source.name, keep_quiet)


def gather(recordings: Sequence[Recording], spec: CueSpec, say: Say, people: Sequence[str] = ()) -> CuedRecordings:
    """Check that the recordings belong together, and find their trials and their live channels."""
    recordings = _checked(recordings)
    if len(people) and (isinstance(people, str) or len(people) != len(recordings) or len(set(people)) < 2):
        raise RolandicError(
            f"people must name the person of each of the {len(recordings)} recordings, two or more in all."
        )
    classes, trials = find_trials(recordings, spec)
    for index in sorted(set(range(len(recordings))) - {trial.recording for trial in trials}):
        say(f"{recordings[index].name} has no cues of these classes, and adds nothing.")
    channels, codes = live_channels(recordings, say), _codes_of_classes(class_of_code(recordings, spec), classes)
    return CuedRecordings(recordings, classes, trials, recordings[0].channels, channels, codes, tuple(map(str, people)))


def gather_for(model: Model, recordings: Sequence[Recording], spec: CueSpec, fewest_trials: int) -> CuedRecordings:
    """The same for an existing model, whose classes and channels they must have. Rest is left out if it knows none."""
    recordings = _checked(recordings)
    model.check_rate(recordings[0].rate, recordings[0].name)
    known = {name.casefold(): name for name in model.classes}
    cued = {code: name.casefold() for code, name in class_of_code(recordings, spec).items()}
    names = {code: known[name] for code, name in cued.items() if name in known}
    if not names or set(cued.values()) - {*known, REST}:
        found = short_list(sorted(set(cued.values()))) or "none"
        raise RolandicError(
            f"The model knows {short_list(model.classes)}, but the cues are {found}. "
            f"Give each of its classes' markers with --classes. {describe_codes(recordings)}"
        )
    trials = list_trials(recordings, spec, names, model.classes)
    check_counts([trial.label for trial in trials], model.classes, fewest_trials)
    if not trials:
        raise RolandicError("No cue lies within the recordings. Check them with `rolandic inspect`.")
    for recording in recordings:  # announces a match by position
        match_channels(model.layout, model.channels, recording.channels, recording.name)
    codes = _codes_of_classes(names, model.classes)
    return CuedRecordings(recordings, model.classes, trials, model.layout, model.channels, codes)


def _codes_of_classes(names: dict[str, str], classes: Sequence[str]) -> dict[str, list[str]]:
    return {name: [code for code in names if names[code] == name] for name in classes}


def _well_formed(recording: Recording) -> Recording:
    """A Recording that a program put together itself, with the types that a reader would have given it."""
    signal, times = np.asarray(recording.signal, float), np.asarray(recording.times, float)
    channels = tuple(map(str, recording.channels))
    if signal.shape != (expected := (len(channels), len(times))):
        cause = "is transposed: give signal.T" if signal.shape == expected[::-1] else "does not fit them"
        raise RolandicError(
            f"{recording.name} has {len(channels)} channels and {len(times)} times, but its signal is shaped "
            f"{signal.shape}, which {cause}. A signal is (channels, samples)."
        )
    if len(set(channels)) < len(channels):
        raise RolandicError(f"The channels of {recording.name} need different names, not {short_list(channels)}.")
    name, rate = str(recording.name), float(recording.rate)
    return replace(recording, name=name, signal=signal, rate=rate, channels=channels, times=times)


def _checked(given: Sequence[Recording] | Recording) -> list[Recording]:
    recordings = [given] if isinstance(given, Recording) else list(given)
    if not recordings or not all(isinstance(recording, Recording) for recording in recordings):
        raise RolandicError("Give a list of one or more recordings, each from read_recording or from_mne.")
    recordings = list(map(_well_formed, recordings))
    first = recordings[0]
    for index, recording in enumerate(recordings):
        if not math.isclose(recording.rate, first.rate, rel_tol=RATE_MATCH):
            raise RolandicError(
                f"{recording.name} runs at {recording.rate:g} Hz and {first.name} at {first.rate:g} Hz. "
                "Calibrate on recordings of one rate."
            )
        if twin := next((r for r in recordings[:index] if np.array_equal(r.signal, recording.signal, True)), None):
            raise RolandicError(
                f"{recording.name} has the same samples as {twin.name}, which would inflate the accuracy. Give it once."
            )
    return recordings
