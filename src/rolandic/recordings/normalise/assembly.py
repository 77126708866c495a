"""The steps that every format shares: from a reader's Contents to a Recording."""

import math
from dataclasses import replace

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.files.printable import printable
from rolandic.recordings.normalise import limits, unicorn
from rolandic.recordings.normalise.channels import channel_names, listed, pick, renamed
from rolandic.recordings.normalise.contents import Contents, RawChannel, Seam
from rolandic.recordings.normalise.lost_samples import find_counter, stand_ins, tally_of, without_lost
from rolandic.recordings.normalise.markers import normal_code
from rolandic.recordings.normalise.roles import ChannelRoles, assign_roles
from rolandic.recordings.normalise.seams import marked_seams, not_acquired, open_seams
from rolandic.recordings.normalise.stamps import fill_stamps, inferred_rate, join_resets
from rolandic.recordings.normalise.triggers import joined_lines, trigger_markers
from rolandic.recordings.normalise.units import scale_to_microvolts
from rolandic.recordings.options import ReadOptions
from rolandic.recordings.recording import Marker, Recording, is_bad_span
from rolandic.timeline.rate import is_off_rate, lump_seconds, measured_rate


def assemble(name: str, contents: Contents, options: ReadOptions, events: list[Marker] | None = None) -> Recording:
    """Make a Recording, with a note for whatever of `contents` is not used.

    `events`, which count from the first sample, replace the file's own markers.
    """
    contents = _checked_copy(contents)
    options = replace(options, label_column=None) if contents.cues_were_chosen else options
    measured = None if contents.stamps is None else measured_rate(contents.stamps)
    roles = _roles(contents, options.rate or contents.rate or measured)
    notes, channels = contents.notes, contents.channels
    rate = _rate(contents.rate, options.rate, contents.stamps, notes)
    rate_note = _rate_note(contents.stamps, measured, rate)
    notes += [rate_note] if rate_note else []
    counter = find_counter(channels, roles)
    if counter and contents.stamps is None and not contents.markers:  # whose onsets count samples
        contents.stamps = counter.times(rate)
    times, own_markers, seams = _timeline(contents, contents.stamps, rate, notes)

    eeg, triggers = _eeg_and_triggers(channels, roles, options, notes)
    held = [marker for channel in joined_lines(triggers, notes) for marker in trigger_markers(channel, times, notes)]
    marked, own_markers = marked_seams(own_markers, times, rate)
    listed_seams, markers = marked_seams(_chosen_markers(own_markers, held, events, options, rate, notes), times, rate)
    filled = not_acquired(markers, times, rate, notes)
    times, markers = open_seams(times, markers, seams + marked + listed_seams, rate, notes)

    signal = np.array([channel.values for channel in eeg], dtype=np.float64)
    lost = np.zeros(len(times), bool) if contents.verbatim else stand_ins(signal, channels, roles, filled, notes)
    tally = tally_of(times, rate, counter, lost)
    if tally.is_lossy and not rate_note and tally.lost > lost.sum():  # or a note has said it
        notes.append(tally.describe())
    signal, times = without_lost(signal, times, lost | filled, rate)
    notes += scale_to_microvolts(signal, rate, eeg, options.unit, contents.verbatim)
    if missing := np.count_nonzero(~np.isfinite(signal).all(axis=0)):
        notes.append(f"{missing:,} sample(s) have missing or infinite values.")
    cues = _tidy(markers, times, notes)
    if start := float(times[0]):  # the first rows were no samples
        times, cues = times - start, tuple(replace(cue, onset=cue.onset - start) for cue in cues)
    notes = list(map(printable, notes))
    return Recording(name, signal, rate, channel_names(eeg), times, cues, tuple(notes), contents.rail, tally.lost)


def _checked_copy(contents: Contents) -> Contents:
    """A copy that may be changed, with a number for each channel and a stamp for each sample."""
    channels = [
        replace(channel, number=channel.number or number) for number, channel in enumerate(contents.channels, 1)
    ]
    if not channels or not len(channels[0].values):
        raise RolandicError("it holds no samples. Choose another recording.")
    limits.check_shape(len(channels), len(channels[0].values))
    stamps = None if contents.stamps is None else fill_stamps(contents.stamps)
    return replace(contents, channels=channels, stamps=stamps, notes=list(contents.notes))


def _roles(contents: Contents, rate: float | None) -> ChannelRoles:
    if contents.verbatim:
        return ChannelRoles(eeg=list(range(len(contents.channels))), cues=[])
    roles = assign_roles(contents.channels, rate, contents.device)
    if roles.is_unicorn:
        _add_unicorn_facts(contents, roles)
    return roles


def _add_unicorn_facts(contents: Contents, roles: ChannelRoles) -> None:
    if not contents.rate:
        contents.notes.append(f"Read as a Unicorn recording, which is always at {unicorn.RATE:g} Hz.")
    contents.rate, contents.rail = contents.rate or unicorn.RATE, unicorn.RAIL
    for place in roles.eeg:
        contents.channels[place] = replace(contents.channels[place], unit=contents.channels[place].unit or "uV")


def _rate(stated: float | None, given: float | None, stamps: Floats | None, notes: list[str]) -> float:
    rate = given if given is not None else stated or (None if stamps is None else inferred_rate(stamps))
    if rate is None:
        raise RolandicError("it does not state its sampling rate. Give it with --rate, for example --rate 250.")
    limits.check_rate(rate)
    if given is None and not stated:
        notes.append(f"No rate is stated; its timestamps give {rate:g} Hz (--rate overrides).")
    elif given and stated and not math.isclose(given, stated):
        notes.append(f"Read at {given:g} Hz, as --rate says, though the file says {stated:g} Hz.")
    return float(rate)


def _rate_note(stamps: Floats | None, measured: float | None, rate: float) -> str | None:
    if not measured or stamps is None or len(stamps) <= 5 * rate:
        return None
    if not is_off_rate(measured, rate, len(stamps) / rate, lump_seconds(stamps)):
        return None
    cause = "samples were lost, or the rate is wrong" if measured < rate else "the rate or the clock is wrong"
    return f"Its timestamps show {measured:.1f} samples a second, not {rate:g}: {cause}."


def _timeline(
    contents: Contents, stamps: Floats | None, rate: float, notes: list[str]
) -> tuple[Floats, list[Marker], list[Seam]]:
    """The samples' times from 0, the file's markers on that clock, and the seams that are still to be opened."""
    if stamps is None:
        # Onsets were worked out with the stated rate, and must stay on their samples if that is overruled.
        ratio = (contents.rate or rate) / rate
        markers = [Marker(m.onset * ratio, m.code, m.duration * ratio) for m in contents.markers]
        return np.arange(len(contents.channels[0].values)) / rate, markers, contents.seams
    stamps, markers, resets = join_resets(stamps, contents.markers, rate, notes)
    markers = [replace(marker, onset=marker.onset - float(stamps[0])) for marker in markers]
    return stamps - stamps[0], markers, contents.seams + resets


def _chosen_markers(
    own: list[Marker],
    held: list[Marker],
    events: list[Marker] | None,
    options: ReadOptions,
    rate: float,
    notes: list[str],
) -> list[Marker]:
    """The file's `own` markers with those `held` in its triggers, unless the user chose others. Bad spans stay."""
    bad_spans = [marker for marker in own if is_bad_span(marker)]
    others = len(own) - len(bad_spans)
    if events is not None:
        if replaced := others + len(_not_among(held, own, rate)):
            notes.append(f"The events file replaces the recording's own {replaced:,} marker(s).")
        return events + _not_among(bad_spans, events, rate)
    if options.label_column:
        if others:
            notes.append(f"--label-column replaces the recording's own {others:,} marker(s).")
        return held + bad_spans
    return own + _not_among(held, own, rate)


def _not_among(held: list[Marker], markers: list[Marker], rate: float) -> list[Marker]:
    """Some exporters write each event twice: as an annotation and in the status channel."""
    known = {(normal_code(m.code), round(m.onset * rate)) for m in markers if abs(m.onset) < 1e12}
    return [m for m in held if not any((m.code, round(m.onset * rate) + off) in known for off in (-1, 0, 1))]


def _eeg_and_triggers(
    channels: list[RawChannel], roles: ChannelRoles, options: ReadOptions, notes: list[str]
) -> tuple[list[RawChannel], list[RawChannel]]:
    """The user's choice where there is one. Each channel that is neither gets named in a note."""
    if options.label_column:
        triggers = pick(channels, [options.label_column], "--label-column")
    else:
        triggers = [channels[place] for place in roles.cues]
    if options.columns:
        eeg = pick(channels, options.columns, "--columns")
        if texts := [channel for channel in eeg if channel.words is not None]:
            raise RolandicError(f"column {listed(texts)} holds no signal. Correct --columns.")
    else:
        eeg = [channels[place] for place in roles.eeg if channels[place] not in triggers]
        others = [channel for channel in channels if channel not in eeg + triggers and channel.kind != "time"]
        if not eeg and not others:
            raise RolandicError("it holds cues but no EEG. Choose another recording.")
        if not eeg:
            raise RolandicError(f"none of its channels ({listed(others)}) looks like EEG. Choose them with --columns.")
        if others:
            notes.append(f"Not EEG, so left out: {listed(others)} (--columns overrides).")
    if roles.maybe_cues and not options.label_column:
        doubtful = listed([channels[place] for place in roles.maybe_cues])
        notes.append(f"The cues could be in {doubtful}. Choose one with --label-column.")
    eeg = eeg if options.channels is None else renamed(eeg, options.channels)
    return _without_bad(eeg, bool(options.columns), notes), triggers


def _without_bad(eeg: list[RawChannel], were_chosen: bool, notes: list[str]) -> list[RawChannel]:
    bad = [channel for channel in eeg if channel.is_bad]
    if not bad or were_chosen:
        return eeg
    if len(bad) == len(eeg):
        raise RolandicError("all its EEG channels are marked bad. Choose some all the same with --columns.")
    notes.append(f"Marked bad, so left out: {listed(bad)} (--columns overrides).")
    return [channel for channel in eeg if not channel.is_bad]


def _tidy(markers: list[Marker], times: Floats, notes: list[str]) -> tuple[Marker, ...]:
    limits.check_markers(len(markers))
    tidy = [
        Marker(float(marker.onset), code, float(marker.duration) if 0 < marker.duration < math.inf else 0.0)
        for marker in markers
        if (code := normal_code(marker.code)) and math.isfinite(marker.onset)
    ]
    if unusable := len(markers) - len(tidy):
        notes.append(f"Left out {unusable:,} marker(s) with no onset or no code.")
    if not tidy:
        return ()
    onsets, ordered = np.array([marker.onset for marker in tidy]), np.sort(times)
    if outside := np.count_nonzero(np.searchsorted(ordered, onsets - 1) == np.searchsorted(ordered, onsets + 1)):
        notes.append(
            f"{outside} of {len(tidy)} markers have no EEG within a second: the EEG stopped, or its clock jumped."
        )
    return tuple(sorted(tidy, key=lambda marker: marker.onset))
