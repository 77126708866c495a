"""Which channels are EEG, which hold cues, and which keep count of lost samples. Files and live streams share this."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rolandic.channels.labels import are_electrode_names, label_key, names_eye_or_muscle
from rolandic.channels.positions import position
from rolandic.recordings.normalise import patterns, unicorn
from rolandic.recordings.normalise.contents import RawChannel
from rolandic.recordings.normalise.units import COUNT_UNITS, microvolts_per

_CUE_WORDS = re.compile(
    r"(status|trig(ger)?s?|trg|sti(m|mulus|mulation)?s?|mark(er)?s?|mr?k|mkr|events?|evt|labels?|class(es)?|cues?"
    r"|targets?|condition|trial type|annotations?|digital( ?ios?)?|ttl|din)"
    r"( ?(channel|code|id|value|name|type|label|stream|line|in|input))?( ?\d+)?"
)
# Inputs that are not meant for EEG, but to which a trigger may be wired.
_SPARE_WORDS = re.compile(r"\b(aux\w*|misc|digital|analog|erg|dc|bip|sync\w*|phot(ic|o\w*)|light|audio|sound)\b")
_OTHER_WORDS = re.compile(
    r"\b(acc[xyz]?|accel\w*|[xyz] dir|gyro?[xyz]?|gyroscope|mag[xyz]?|magnetometer|gsr|eda|ppg|bvp|pulse|hr|resp\w*"
    r"|temp|temperature|plet|pleth|s[ap]o|bat|batt\w*|cnt|count\w*|index|idx|samples?|pack(et|age)\w*|seq\w*"
    r"|time\w*|dt|valid\w*|link\w*|quality|(raw)?cq|rssi|not used|other|unnamed|epoch|trial|run|subject"
    r"|session|interpolated|impedance|resistance|id|date|duration|marker\w*"
    r"|delta|theta|alpha|beta|gamma|pow|power|hsi|headbandon|attention|meditation)\b"
)
_COUNTER_WORDS = re.compile(r"counter|cnt")
_VALIDITY_WORDS = re.compile(r"valid(ation|ity)?( ?indicator)?")
_EEG_KINDS = ("eeg", "exg", "signal", "data", "unknown", "n a", "")
_NO_UNIT = ("", "?", "na", "n/a", "none", "unknown", "au", "a.u.", "-", "1", *COUNT_UNITS)
_CODE_UNITS = ("code", "bool", "boolean", "binary", "integer")
_MOST_CUES_PER_SECOND = 4  # a dead electrode's last digit flickers more often
_OPENBCI_CHANNEL_COUNTS = (4, 8, 16)
# EEG whose values reach this is not in millivolts or volts, so it cannot be mistaken for an accelerometer's g.
_LARGER_THAN_MOTION = 5.0


@dataclass(frozen=True)
class ChannelRoles:
    """Places, from 0, among a source's channels."""

    eeg: list[int]
    cues: list[int]
    counter: int | None = None  # counts samples, lost ones included
    validity: int | None = None  # 0 where the driver made a sample up
    is_unicorn: bool = False
    maybe_cues: tuple[int, ...] = ()  # several that look like triggers, where none is called one


def assign_roles(channels: Sequence[RawChannel], rate: float | None, device: str = "") -> ChannelRoles:
    """Sort channels by their type, name and unit, and then by their values. `device` may name the amplifier."""
    in_order = [patterns.is_counter(c.values) or patterns.is_clock(c.values, rate) for c in channels]
    channels, is_unicorn = _with_unicorn_kinds(channels, in_order, rate, device)
    cues = [place for place, channel in enumerate(channels) if _holds_cues(channel)]
    described = [
        place
        for place, channel in enumerate(channels)
        if channel.words is None and described_as_eeg(channel.label, channel.unit, channel.kind)
    ]
    # Beside named electrodes, BioSemi's EXG1 to EXG8 are leads for the eyes, muscles or reference.
    scalp = [place for place in described if not re.fullmatch(r"EXG ?\d", channels[place].label)]
    if 2 * len(scalp) >= len(described) and are_electrode_names([channels[place].label for place in scalp]):
        described = scalp
    eeg = [place for place in described if not in_order[place]] or described
    pulsed = [
        place
        for place, channel in enumerate(channels)
        if place not in cues and not in_order[place] and _looks_like_trigger(channel, rate, place == len(channels) - 1)
    ]
    if not are_electrode_names([channels[place].label for place in eeg]):
        unnamed = eeg[:-1] if eeg and eeg[-1] in pulsed else eeg
        kept = _before_accelerometer(channels, unnamed, after_counter=bool(eeg and eeg[0] and in_order[eeg[0] - 1]))
        pulsed = [place for place in pulsed if place in kept or place not in unnamed]
        eeg = kept
    eeg = _without_bookkeeping(channels, [place for place in eeg if place not in pulsed])
    if any(np.ptp(np.nan_to_num(channels[place].values)) for place in cues if len(channels[place].values)):
        pulsed = []
    elif len(pulsed) == 1 or all(len(np.unique(channels[place].values)) == 2 for place in pulsed):
        cues, pulsed = pulsed or cues, []
    counter, validity = (_first_called(channels, words) for words in (_COUNTER_WORDS, _VALIDITY_WORDS))
    return ChannelRoles(eeg, cues, counter, validity, is_unicorn, tuple(pulsed))


def names_cues(label: str) -> bool:
    return bool(_CUE_WORDS.fullmatch(_words(label)))


def described_as_eeg(label: str, unit: str = "", kind: str = "") -> bool:
    """False if the name, unit or type says that the channel is something else."""
    if _words(kind) not in _EEG_KINDS or _names_another_signal(label) or _SPARE_WORDS.search(_words(label)):
        return False
    return not names_cues(label) and _is_voltage_or_unstated(unit)


def may_hold_cues(channel: RawChannel) -> bool:
    """False if the name, unit or type says that the channel measures something, or keeps the amplifier's books."""
    is_spare = _words(channel.kind) in _EEG_KINDS or bool(_SPARE_WORDS.search(_words(channel.kind)))
    has_fitting_unit = _is_voltage_or_unstated(channel.unit) or channel.unit.casefold() in _CODE_UNITS
    return channel.words is None and is_spare and has_fitting_unit and not _names_another_signal(channel.label)


def may_be_idle_trigger(channel: RawChannel) -> bool:
    """Whether a channel that has not changed yet could be a trigger, and no flat electrode."""
    return may_hold_cues(channel) and not names_electrode_site(channel.label) and patterns.are_codes(channel.values)


def names_single_line(label: str) -> bool:
    """Whether it is the usual name of one line of a port, such as `DIN2` or `STI 003`."""
    return bool(re.fullmatch(r"(din|di|ttl|bit|line) \d+|sti 00\d", _words(label)))


def names_electrode_site(label: str) -> bool:
    """Whether it is a place on the scalp, such as `C3`, or a derivation from one, such as `C3-A2`."""
    return position(re.split(r"[\s:/_-]", label_key(label))[0]) is not None


def _names_another_signal(label: str) -> bool:
    return names_eye_or_muscle(label) or bool(_OTHER_WORDS.search(_words(label)))


def _is_voltage_or_unstated(unit: str) -> bool:
    return unit.strip().casefold() in _NO_UNIT or microvolts_per(unit) is not None


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+|\d+", label.casefold()))


def _first_called(channels: Sequence[RawChannel], words: re.Pattern[str]) -> int | None:
    for place, channel in enumerate(channels):
        if channel.words is None and any(words.fullmatch(_words(text)) for text in (channel.kind, channel.label)):
            return place
    return None


def _holds_cues(channel: RawChannel) -> bool:
    """Whether it is named or typed as a trigger, and steady enough to be one."""
    if not (names_cues(channel.kind) or (names_cues(channel.label) and channel.kind != "other")):
        return False
    if channel.words is not None:
        return len(channel.words) <= max(len(channel.values) // 2, 8)
    return int(np.count_nonzero(np.diff(np.nan_to_num(channel.values)))) <= max(len(channel.values) // 2, 4)


def _looks_like_trigger(channel: RawChannel, rate: float | None, is_last: bool) -> bool:
    """Whether a few codes come and go on it, whatever it is called."""
    if not (may_hold_cues(channel) and patterns.are_codes(channel.values)):
        return False
    values = np.nan_to_num(channel.values)
    levels = values[np.flatnonzero(np.diff(values, prepend=np.nan))]
    if rate and len(levels) > 2 * _MOST_CUES_PER_SECOND * max(len(values) / rate, 1):
        return False
    is_numbered = not are_electrode_names([channel.label])
    if not (names_electrode_site(channel.label) or is_numbered) or (is_numbered and is_last and np.median(values) == 0):
        return len(levels) > len(set(levels)) or (len(levels) == 2 and 0 in levels)
    # A dead electrode may have a stray value or two, and is 0 in each row of zeros.
    drops_to_zero = len(set(levels)) == 2 and 0 in levels and np.median(values) != 0
    return len(levels) - len(set(levels)) >= 3 and not drops_to_zero


def _without_bookkeeping(channels: Sequence[RawChannel], eeg: list[int]) -> list[int]:
    """Leave out what stands still or moves in steps, unless its name could be that of a flat electrode."""
    sites = [place for place in eeg if names_electrode_site(channels[place].label)]
    # Caps without the 10-20 names number their electrodes: E12, A5, EEG 3.
    unknown = [
        place
        for place in eeg
        if place not in sites
        and (label := channels[place].label)
        and (2 * len(sites) > len(eeg) or not re.search(r"\d|eeg", label, re.IGNORECASE))
    ]
    still = [place for place in unknown if _stands_still(channels[place])]
    if still and not all(_stands_still(channels[place]) for place in eeg):
        return [place for place in eeg if place not in still]
    return eeg


def _stands_still(channel: RawChannel) -> bool:
    return len(channel.values) >= 10 and patterns.seldom_changes(channel.values)


def _with_unicorn_kinds(
    channels: Sequence[RawChannel], in_order: list[bool], rate: float | None, device: str
) -> tuple[Sequence[RawChannel], bool]:
    """People's own scripts put row numbers and times on either side of a Unicorn's signals."""
    first = next((place for place, channel in enumerate(channels) if not in_order[place] and channel.kind != "time"), 0)
    end = len(channels)
    while end > first and (channels[end - 1].kind == "time" or patterns.is_clock(channels[end - 1].values, None)):
        end -= 1
    eeg = channels[first : first + unicorn.EEG_CHANNELS]
    if (rate and not 0.5 < rate / unicorn.RATE < 1.1) or not all(described_as_eeg(c.label, "", c.kind) for c in eeg):
        return channels, False
    kinds = unicorn.unicorn_kinds(channels[first:end], device)
    if kinds is None:
        return channels, False
    tagged = list(channels)
    for place, kind in enumerate(kinds, first + unicorn.EEG_CHANNELS):
        own = channels[place].kind
        tagged[place] = replace(
            channels[place], kind=own if own == "time" or (own and kind == "other") else kind or own
        )
    return tagged, True


def _before_accelerometer(channels: Sequence[RawChannel], eeg: list[int], after_counter: bool) -> list[int]:
    """Amplifiers send their EEG first, so among channels without names it ends where an accelerometer begins."""
    values = [channels[place].values[: patterns.ENOUGH_SAMPLES] for place in eeg]
    counts = [
        count
        for count in range(2, len(eeg) - 2)
        if patterns.is_accelerometer(values[count : count + 3])
        and np.nan_to_num(np.abs(values[:count])).max() > _LARGER_THAN_MOTION
    ]
    if counts:
        # At rest two axes are near 0, so a dead channel before the accelerometer could pass for one of them.
        return eeg[: min(counts, key=lambda count: (count not in _OPENBCI_CHANNEL_COUNTS, not values[count].any()))]
    # An OpenBCI board whose accelerometer is off still sends its three columns.
    if after_counter and len(eeg) - 3 in _OPENBCI_CHANNEL_COUNTS and not np.any(values[-3:]):
        return eeg[:-3]
    return eeg
