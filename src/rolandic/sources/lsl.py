"""EEG from a Lab Streaming Layer outlet."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from rolandic.channels.labels import short_list
from rolandic.dsp.arrays import Floats, Ints
from rolandic.errors import RolandicError
from rolandic.recordings.normalise import unicorn
from rolandic.recordings.normalise.limits import MAX_CHANNELS, MAX_RATE
from rolandic.recordings.normalise.roles import assign_roles
from rolandic.recordings.normalise.units import counts_warning, unit_correction
from rolandic.sources.losses import LossTracker
from rolandic.sources.lsl_channels import PROBE_SAMPLES, PROBE_SECONDS, read_description, select_channels
from rolandic.sources.lsl_library import find_streams, load_lsl
from rolandic.sources.profiles import Profile, StreamRule, built_in_profiles
from rolandic.sources.sender_clock import SenderClock
from rolandic.sources.source import Chunk, Layout, SourceError

log = logging.getLogger(__name__)

_BUFFER_SECONDS = 30
_CONNECT_SECONDS = 3.0
_ANY_STREAM = Profile(lsl=StreamRule())


def not_found(wanted: str, visible: Sequence[Any], network: bool) -> SourceError:
    names = short_list([f"'{info.name()}'" for info in visible]) or "none"
    where = "check the firewall" if network else "add --network if it is on another computer"
    return SourceError(f"{wanted} was not found (visible: {names}). Start it, check its name, or {where}.")


class LslSource:
    """The stream called `stream`, or the one that `profile` describes. Known amplifiers get their profile unasked."""

    def __init__(
        self,
        stream: str | None,
        profile: Profile | None = None,
        channels: Sequence[str] | None = None,
        network: bool = False,
        unit: str | None = None,
    ) -> None:
        self.name = f"LSL stream '{stream}'" if stream or not profile else f"LSL stream of {profile.description}"
        self._stream, self._profile, self._names, self._network = stream, profile, channels, network
        self._unit = unit
        self._lsl = load_lsl(network)
        self._failures = (self._lsl.util.LostError, self._lsl.util.TimeoutError)
        self._inlet: Any = None
        self._counter_inlet: Any = None
        self._probed: tuple[Floats, Floats] | None = None  # samples that `open` looked at, for the first read
        self._clock: SenderClock
        self._rows: Ints | None = None  # None when all are EEG, and `_scale` when all are microvolts
        self._scale: Floats | None = None
        self._correction = 1.0  # of the stated unit; kept for a stream that comes back silent
        self._losses: LossTracker

    def open(self) -> Layout:
        visible = find_streams(self._network)
        info = self._choose(visible)
        try:
            return self._connect(info, self._profile_for(info), visible)
        except self._failures as error:
            self.close()
            raise SourceError(f"{self.name} is visible but does not answer. Restart its program.") from error
        except RolandicError:
            self.close()
            raise

    def read(self, timeout: float, wanted: int = 1) -> Chunk:
        try:
            if self._probed is None:
                values, stamps = self._pull(timeout, wanted)
            else:
                (values, stamps), self._probed = self._probed, None
            counts = self._counts(values)
        except self._failures as error:
            raise SourceError(f"{self.name} was closed. Start its program again.") from error
        times = self._clock.to_seconds(stamps)
        samples = (values.T if self._rows is None else values.T[self._rows]).astype(np.float64, order="C")
        if self._scale is not None:
            samples *= self._scale
        validity = None if self._validity_row is None else values[:, self._validity_row]
        return self._losses.chunk(samples, times, counts, validity)

    def close(self) -> None:
        self._inlet = self._counter_inlet = None

    def _pull(self, timeout: float, wanted: int) -> tuple[Floats, Floats]:
        """Like pylsl's `min_samples`, without its second pull when nothing more is waiting."""
        values, stamps = self._inlet.pull_chunk(timeout, min(wanted, self._most))
        if not self._inlet.samples_available():
            return values, stamps
        more_values, more_stamps = self._inlet.pull_chunk(0.0, self._most)
        return np.concatenate((values, more_values)), np.concatenate((stamps, more_stamps))

    def _choose(self, visible: Sequence[Any]) -> Any:
        rule = (self._profile or _ANY_STREAM).lsl or StreamRule()
        found = [info for info in visible if (info.name() == self._stream if self._stream else rule.matches(info))]
        if not found:
            raise not_found(self.name, visible, self._network)
        sampled = [info for info in found if info.nominal_srate() > 0 and info.channel_format() != self._lsl.cf_string]
        if not sampled:
            raise RolandicError(f"{self.name} is no EEG: it has markers or no regular rate. See `rolandic devices`.")
        eeg = [info for info in sampled if info.type().casefold() == "eeg"] or sampled
        # The OpenBCI GUI types its markers as EEG too, and they may have the same name.
        eeg = [info for info in eeg if info.channel_count() > 1] or eeg
        if len(eeg) > 1:
            names = short_list([f"'{info.name()}' on {info.hostname()}" for info in eeg])
            raise SourceError(f"Several streams fit: {names}. Give each its own name, and choose one with --lsl.")
        if eeg[0].channel_count() > MAX_CHANNELS or eeg[0].nominal_srate() > MAX_RATE:
            raise RolandicError(f"{self.name} exceeds {MAX_CHANNELS} channels or {MAX_RATE:g} Hz. Send less.")
        return eeg[0]

    def _profile_for(self, info: Any) -> Profile:
        def recognises(rule: StreamRule | None) -> bool:
            # A source id names the program, even when it sends something other than EEG.
            return rule is not None and (rule.is_from_device(info) if rule.source_ids else rule.matches(info))

        profile = self._profile or next((known for known in built_in_profiles() if recognises(known.lsl)), _ANY_STREAM)
        if profile.lsl and not profile.lsl.has_shape(info):
            counts = " or ".join(map(str, profile.lsl.channel_counts))
            raise RolandicError(
                f"{self.name} has {info.channel_count()} channels, but EEG from {profile.description} has {counts}. "
                "Make it send the raw time series, or choose another stream."
            )
        return profile

    def _new_inlet(self, info: Any) -> Any:
        # No dejittering, which hides losses, and no recovery, which hides a changed layout.
        flags = self._lsl.proc_clocksync if self._network else self._lsl.proc_none
        inlet = self._lsl.StreamInlet(info, _BUFFER_SECONDS, recover=False, processing_flags=flags, as_numpy=True)
        if self._network:
            inlet.time_correction(_CONNECT_SECONDS)  # or the first read would wait for it
        return inlet

    def _connect(self, info: Any, profile: Profile, visible: Sequence[Any]) -> Layout:
        self._rate = float(info.nominal_srate())
        self._most = max(round(self._rate), 256)
        self._inlet = self._new_inlet(info)
        description = self._inlet.info(_CONNECT_SECONDS)
        self._open_counter_stream(info, profile, visible)
        self._inlet.open_stream(_CONNECT_SECONDS)
        self._probed = None
        self._clock = SenderClock(self._rate, self.name)
        first = np.empty((info.channel_count(), 0))
        # Rolandic's own streams hold EEG alone, in microvolts.
        if not info.source_id().startswith("rolandic:"):
            values, stamps = self._inlet.pull_chunk(PROBE_SECONDS, PROBE_SAMPLES)
            if len(stamps):
                self._probed, first = (values, stamps), values.T.astype(np.float64)
        channels, rail = read_description(description, first)
        with np.errstate(all="ignore"):
            roles = assign_roles(channels, self._rate, f"{info.name()} {info.source_id()} {profile.description}")
        profile = profile.model_copy(update={"unit": self._unit or profile.unit})
        chosen = select_channels(channels, roles, profile, self._names, self.name)
        scale = np.array(chosen.to_microvolts)[:, None]
        if not profile.unit:
            microvolts = first[chosen.rows] * scale
            if warning := counts_warning(microvolts, self._rate, [channels[row] for row in chosen.rows]):
                log.warning("%s: %s", self.name, warning)
            else:
                scale *= self._correct_unit(microvolts)
        self._rows = None if chosen.rows == list(range(len(channels))) else np.array(chosen.rows)
        self._scale = None if (scale == 1).all() else scale
        self._counter_row, self._validity_row = chosen.counter_row, chosen.validity_row
        unicorn_rail = unicorn.RAIL if roles.is_unicorn else None
        self._losses = LossTracker(self._rate, profile.counter, unicorn_rail)
        return Layout(info.name(), self._rate, chosen.names, profile.rail or rail or unicorn_rail)

    def _correct_unit(self, first_microvolts: Floats) -> float:
        """The factor that corrects a wrong unit. Files get the same, so a model fits the stream that it came from."""
        self._correction = unit_correction(first_microvolts, self._rate) or self._correction
        if self._correction != 1:
            log.warning(
                "%s has values of the size of %s, which it does not say; read so (--unit overrides).",
                self.name,
                "volts" if self._correction > 1 else "microvolts",
            )
        return self._correction

    def _open_counter_stream(self, info: Any, profile: Profile, visible: Sequence[Any]) -> None:
        if profile.lsl and profile.lsl.counter_suffix:
            name = info.name().rpartition("_")[0] + profile.lsl.counter_suffix
            for other in visible:
                if other.name() == name and other.channel_format() != self._lsl.cf_string:
                    self._counter_inlet = self._new_inlet(other)
                    self._counter_inlet.open_stream(_CONNECT_SECONDS)

    def _counts(self, values: Floats) -> Floats | None:
        """The amplifier's sample counter, from its own stream or from among `values`."""
        if self._counter_inlet is not None:
            return self._counter_inlet.pull_chunk(0.0, self._most)[0][:, 0]
        return None if self._counter_row is None else values[:, self._counter_row]
