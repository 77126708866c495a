"""From a source's unit to microvolts, checked against the size that EEG has."""

import re
from collections.abc import Sequence

import numpy as np

from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.normalise.contents import RawChannel

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "mu": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_POWER_OF_TEN = re.compile(r"[ *]*(?:(?:10?(?:\.0)?(?:\^|\*\*)|(?:1(?:\.0)?)?e)([+-]?\d{1,2})|(0\.0*1))[ *]*")
COUNT_UNITS = ("raw", "count", "counts", "adc", "adu", "lsb", "bit", "bits", "digital")
COUNTS_REMEDY = "Give --unit with the microvolts in one count, such as 0.02235 for a Cyton."
# Typical swing within a second, in microvolts. Nothing from a scalp lies outside the outer pair, so a file there
# is a million times off. Between the inner and the outer pair it could be a thousand times off.
IMPOSSIBLY_SMALL, SMALL, LARGE, IMPOSSIBLY_LARGE = 1e-3, 0.1, 10_000.0, 500_000.0
_LARGE_FOR_WHOLE_NUMBERS = 100.0  # amplifiers that round to whole microvolts filter too, and swing by less


def microvolts_per(unit: str) -> float | None:
    """None unless the text names a voltage, such as `uV` or `1e-6 V`. The micro sign arrives in many encodings."""
    text = re.sub(r"[^\x00-\x7f]+", "u", unit.strip(" \0[]()")).casefold()
    multiple = 1.0
    if power := _POWER_OF_TEN.search(text):
        multiple = float(power[2] or f"1e{power[1]}")
        text = text.replace(power[0], "", 1)
    found = re.fullmatch(r"([a-z]*?)[ _-]?v(olts?)?", text)
    factor = _PREFIXES.get(found[1]) if found else None
    return factor and float(f"{factor * multiple:.12g}")


def microvolt_factors(channels: Sequence[RawChannel], given: str | None) -> list[float]:
    """The microvolts in one stored unit of each channel. A `given` number overrules both unit and scaling factor."""
    if given is None:
        stated = _stated_factor(channels) or 1.0
        return [channel.gain * (microvolts_per(channel.unit) or stated) for channel in channels]
    named = microvolts_per(given)
    return [channel.gain * named if named else given_factor(given) for channel in channels]


def given_factor(unit: str) -> float:
    """The microvolts in one stored unit, which the user names or gives as a number."""
    is_number = re.fullmatch(r"(\d{1,12}\.?\d*|\.\d+)(e[+-]?\d{1,2})?", unit.strip(), re.IGNORECASE)
    if factor := float(unit) if is_number else microvolts_per(unit):
        return factor
    raise RolandicError(
        f"'{unit}' is not a unit of voltage. Give --unit V, mV, uV or nV, or the microvolts in one stored unit."
    )


def _stated_factor(channels: Sequence[RawChannel]) -> float | None:
    return next(filter(None, (microvolts_per(channel.unit) for channel in channels)), None)


def typical_swing(signal: Floats, rate: float) -> float:
    """The median standard deviation over one-second pieces, which ignores offsets, transients and flat channels."""
    width = min(max(int(rate), 8), signal.shape[1])
    starts = np.linspace(0, signal.shape[1] - width, 60).astype(int)
    swings = np.array([(signal[:, at : at + width] - signal[:, at : at + 1]).std(axis=1) for at in starts])
    swings = swings[np.isfinite(swings) & (swings > 0)]
    return float(np.median(swings)) if swings.size else 0.0


def counts_warning(microvolts: Floats, rate: float, channels: Sequence[RawChannel] = ()) -> str | None:
    """The cause and its remedy, if what was taken for microvolts seems to be a converter's raw counts."""
    if any(channel.unit.casefold() in COUNT_UNITS and channel.gain == 1 for channel in channels):
        return f"The values are raw counts, by their unit, and were taken for microvolts. {COUNTS_REMEDY}"
    if (
        microvolts.size
        and _are_whole(microvolts)
        and (swing := typical_swing(microvolts, rate)) > _LARGE_FOR_WHOLE_NUMBERS
    ):
        return f"The values are whole numbers that swing by {swing:,.0f}, as raw counts do. {COUNTS_REMEDY}"
    return None


def _are_whole(signal: Floats) -> bool:
    some = signal[:, :: signal.shape[1] // 1000 + 1]
    some = some[np.isfinite(some)]
    # Beyond 2 ** 24, float32 holds nothing but whole numbers, and no converter counts that far.
    return bool(some.size and np.abs(some).max() <= 2**24 and (some == np.round(some)).all())


def scale_to_microvolts(
    signal: Floats, rate: float, channels: Sequence[RawChannel], given: str | None, trusted: bool
) -> list[str]:
    """Scale in place, and return what the user should know. A `given` or `trusted` unit is never overruled."""
    stated = _stated_factor(channels) if given is None else given_factor(given)
    for row, factor in zip(signal, microvolt_factors(channels, given), strict=True):
        if factor != 1:
            row *= factor
    swing = typical_swing(signal, rate)
    if given is None and stated in (None, 1.0) and (warning := counts_warning(signal, rate, channels)):
        if stated is None and swing > IMPOSSIBLY_LARGE:
            raise RolandicError(f"it states no unit of voltage. {warning}")
        return [warning]
    if not swing or SMALL <= swing <= LARGE:
        if stated is None and swing and _are_whole(signal):
            return ["No unit is stated; read as microvolts, though whole numbers may be raw counts (--unit overrides)."]
        return [] if stated else ["No unit is stated; read as microvolts (--unit overrides)."]
    as_stored = swing / (stated or 1)
    remedy = "If the unit is wrong, give --unit."
    # Converted twice between volts and microvolts, EEG is a million times beyond either.
    for cure, fits in (("1e-6", SMALL <= as_stored * 1e-6 <= 1e3), ("1e12", SMALL <= as_stored * 1e12 <= 1e3)):
        if fits:
            remedy = f"If it was scaled twice by a million, give --unit {cure}, the microvolts in one stored unit."
    if given is None and not trusted:
        if swing < IMPOSSIBLY_SMALL and stated in (None, 1.0, 1e3) and as_stored * 1e6 >= SMALL:
            signal *= 1e6 / (stated or 1)
            return ["The values have the size of volts, which the file does not say; read as volts (--unit overrides)."]
        too_large = swing > (IMPOSSIBLY_LARGE if stated == 1e6 else LARGE)
        if stated and stated > 1 and too_large and SMALL <= as_stored <= LARGE:
            signal /= stated
            claim = "volts" if stated == 1e6 else "millivolts"
            return [f"The file says {claim}, but the values have the size of microvolts; read so (--unit overrides)."]
        if stated is None and not SMALL <= swing <= IMPOSSIBLY_LARGE:
            raise RolandicError(
                f"it states no unit, and a swing of {swing:.2g} is unlike EEG in volts and in microvolts. "
                + (remedy if "twice" in remedy else "Give --unit V, mV, uV or nV.")
            )
    return [f"The signal swings by {swing:.3g} µV, which is unlike EEG. {remedy}"]


def unit_correction(first_microvolts: Floats, rate: float) -> float | None:
    """A million or its inverse if a live stream mistakes volts for microvolts, or else 1. None if nothing varies."""
    with np.errstate(invalid="ignore"):
        swing = typical_swing(first_microvolts, rate) if first_microvolts.size else 0.0
    if swing < IMPOSSIBLY_SMALL and swing * 1e6 >= SMALL:
        return 1e6
    if swing > IMPOSSIBLY_LARGE and swing * 1e-6 <= LARGE:
        return 1e-6
    return 1.0 if swing else None
