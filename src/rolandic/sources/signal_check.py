"""Measures a live source as it arrives: its electrodes, its true rate and how evenly it delivers."""

from collections import deque
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from rolandic.channels import quality
from rolandic.dsp.arrays import Floats
from rolandic.recordings.normalise.units import counts_warning
from rolandic.sources.serial_ports import latency_remedy
from rolandic.sources.source import Chunk, Layout
from rolandic.timeline.judge import Tally
from rolandic.timeline.rate import is_off_rate

_DELIVERY_SECONDS = 10.0  # over which the rate and the waits are measured
_LEAST_SECONDS = 2.0  # four half-second lumps, before which no rate is given
_SAME_LUMP_SECONDS = 0.003  # reads that follow each other this closely are pieces of one lump
LUMPY_ABOVE_MS = 100  # longer than the time between two decisions
STALL_ABOVE_MS = 250  # the service's default watchdog
LOSS_REMEDY = "Bring the dongle closer, on a USB extension lead away from other radios, and charge the battery."


@dataclass(frozen=True)
class Findings:
    """What `rolandic check` shows."""

    source: Annotated[str, Field(description="The amplifier or stream.")]
    rate: Annotated[float, Field(description="The nominal rate, in hertz.")]
    measured_rate: Annotated[float | None, Field(description="The rate at which samples came.")]
    samples: Annotated[int, Field(description="Received.")]
    lost_samples: Annotated[int, Field(description="Sent and not received.")]
    usual_wait_ms: Annotated[float | None, Field(description="Between deliveries.")]
    longest_wait_ms: Annotated[float | None, Field(description="Between deliveries.")]
    electrodes: Annotated[list[quality.Electrode], Field(description="The verdict on each.")]
    advice: Annotated[list[str], Field(description="What to mend.")]


@dataclass(frozen=True)
class CheckResult(Findings):
    """What `rolandic check --json` prints."""

    ok: Annotated[bool, Field(description="Whether there is nothing to mend.")]
    clenches: Annotated[int, Field(description="The jaw clenches that were found.")]


def _daisy_advice(samples: Floats, rate: float) -> list[str]:
    """Advice if the profile and the board disagree about a Daisy.

    A Cyton sends the same packets with and without Daisy, so the wrong profile gives EEG that looks sound.
    """
    if not np.isfinite(samples).all():
        return []
    if (len(samples), rate) == (8, 250):
        next_step, second_step = (np.median(np.abs(samples[:, n:] - samples[:, :-n]), axis=1) for n in (1, 2))
        if (next_step > 10 * second_step).sum() >= 4:
            return ["Samples alternate between two sets of electrodes: a Daisy is fitted. Use --device cyton-daisy."]
    if (len(samples), rate) == (16, 125):
        # Each electrode has an offset of its own, of hundreds of microvolts or more.
        low, high = samples.mean(axis=1).reshape(2, 8)
        if ((np.abs(low - high) < 2) & (np.abs(low) > 100) & (np.ptp(samples[:8], axis=1) > 0)).sum() >= 3:
            return ["Channels 9-16 repeat channels 1-8: the board has found no Daisy. Seat it, or use --device cyton."]
    return []


class SignalCheck:
    """Is given each chunk as it arrives, and judges the last few seconds."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._recent = np.zeros((len(layout.channels), 0))
        self._lumps: deque[tuple[float, int]] = deque()  # when each ended, and the samples counted by then
        self._tally = Tally()

    @property
    def samples(self) -> int:
        return self._tally.samples

    def add(self, chunk: Chunk, arrived: float) -> None:
        if not len(chunk.times):
            return
        self._recent = np.hstack([self._recent, chunk.samples])[:, -round(quality.WINDOW_SECONDS * self._layout.rate) :]
        self._tally = chunk.added_to(self._tally)
        if self._lumps and arrived - self._lumps[-1][0] < _SAME_LUMP_SECONDS and self._is_burst(chunk, arrived):
            self._lumps.pop()
        self._lumps.append((arrived, self.samples))
        while self._lumps[0][0] < arrived - _DELIVERY_SECONDS:
            self._lumps.popleft()

    def findings(self, now: float) -> Findings:
        layout, rate, usual, longest = self._layout, None, None, None
        if self._lumps and now - self._lumps[-1][0] > _LEAST_SECONDS:
            advice = [f"No samples for {now - self._lumps[-1][0]:.0f} s. Check the amplifier's battery and its link."]
            return Findings(layout.name, layout.rate, 0.0, self.samples, self._tally.lost, None, None, [], advice)
        if len(self._lumps) > 2 and self._lumps[-1][0] - self._lumps[0][0] >= _LEAST_SECONDS:
            times, counts = np.array(self._lumps).T
            waits = 1000 * np.diff(times)
            rate, longest = float(np.polyfit(times - times[0], counts, 1)[0]), float(waits.max())
            # The wait that a moment picked at random falls into: a lump read in pieces does not dilute it.
            usual = float(np.quantile(waits, 0.5, weights=waits, method="inverted_cdf"))
        enough = self._recent.shape[1] >= layout.rate
        electrodes = quality.assess(self._recent, layout.rate, layout.channels, layout.rail) if enough else []
        counts_advice = counts_warning(self._recent, layout.rate) if enough else None
        advice = [counts_advice] if counts_advice else quality.advice(electrodes)
        advice += self._delivery_advice(rate, usual or 0, longest or 0)
        advice += _daisy_advice(self._recent, layout.rate) if enough else []
        return Findings(
            layout.name, layout.rate, rate, self.samples, self._tally.lost, usual, longest, electrodes, advice
        )

    def _is_burst(self, chunk: Chunk, arrived: float) -> bool:
        """Whether the chunk came sooner than its samples can have been made, and so belongs to the last lump."""
        return arrived - self._lumps[-1][0] < 0.25 * len(chunk.times) / self._layout.rate

    def _is_another_rate(self, rate: float, longest_wait: float) -> bool:
        nominal = self._layout.rate
        if rate < nominal:  # without a counter a loss is found late, so it need explain only a third of a shortfall
            rate = min(rate + 3 * self._tally.lost_share * nominal, nominal)
        return is_off_rate(rate, nominal, self._lumps[-1][0] - self._lumps[0][0], longest_wait)

    def _delivery_advice(self, rate: float | None, usual: float, longest: float) -> list[str]:
        advice = [f"{self._tally.describe()} {LOSS_REMEDY}"] if self._tally.is_lossy else []
        nominal = self._layout.rate
        if rate is not None and self._is_another_rate(rate, longest / 1000):
            advice.append(
                f"{rate:.0f} samples a second arrive, not {nominal:g}. Check that the profile fits the board "
                "(with or without Daisy), or that the stream carries raw time series."
            )
        if usual > LUMPY_ABOVE_MS:
            advice.append(
                f"Samples arrive in lumps, {usual:.0f} ms apart, which delays commands. {latency_remedy()} "
                "If a program streams them, make it send smaller chunks."
            )
        elif longest > STALL_ABOVE_MS:
            advice.append(
                f"Delivery stalled for {longest:.0f} ms, which would stop the chair. Close busy programs, turn off "
                "USB power saving, and bring the amplifier closer."
            )
        return advice
