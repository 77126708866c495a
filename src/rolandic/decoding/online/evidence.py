"""From each window's scores to a command. docs/decoder.md gives the reasons.

Two questions are judged apart. Is this a movement? The movements' lead over rest must pass rest's level by the
model's onset. Which one? It must have most of the movements' probability. The evidence is the lesser of the two
answers. A model without rest cannot ask the first, and averages its probabilities.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rolandic.decoding.online.status import NO_COMMAND, Status
from rolandic.decoding.online.thresholds import THRESHOLD, LeadStatistics, Thresholds
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Floats, Ints
from rolandic.dsp.jit import inner, kernel

CHOICE_SECONDS = 0.4  # over which "which movement?" is averaged
STEEPNESS = 5.0  # log odds of evidence from rest's level to the onset
RELEASE_ODDS = math.exp(-STEEPNESS / 2)  # a command ends when its lead has fallen halfway back to rest
RELEASE_ODDS_WITHOUT_REST = 0.85  # the evidence need not fall far when a movement ends

# Rest's level follows the lead, by an error that is clipped to these deviations. So it falls quickly and rises slowly.
LEVEL_SECONDS, LEVEL_FALL, LEVEL_RISE = 10.0, 3.0, 0.3
STRONG_DEVIATIONS = 2.5  # imagery further from rest than this is strong, and the level may rise in proportion
LIKELY_CHOICE = 0.6  # a high lead that favours no movement by this much is likelier drift than imagery
LONG_SECONDS = 3.5  # above the onset: a person who does this is steering, and the lead's rise is no drift
CLEAR_ONSETS = 1.15  # a command with this lead shows the same, if the person's signal is strong
STEERING_SECONDS, STEERING_RISE = 60.0, 0.1  # for that long, rest's level then rises at this share of its pace
LONGEST_SECONDS = 30.0  # a command that lasts longer is taken for drift, and its lead becomes rest's level

_STATE = np.dtype(
    [
        ("lead", float),  # above rest's level, smoothed
        ("rest_level", float),  # the lead that rest has now, less that at calibration
        ("held", np.int64),
        ("held_seconds", float),
        ("sure_seconds", float),  # for which the held command has been above the onset
        ("was_clear", np.bool_),  # whether a command has been, since the lead was last at rest
        ("steering_seconds", float),  # that remain
    ]
)
_HOP = 1 / DECISIONS_PER_SECOND
_NO_LEAD = LeadStatistics(rest=0, imagery=0, overall=0, deviation=1)


def leak_of(seconds: float) -> float:
    """The share of a leaky average that each decision replaces, for this time constant."""
    return 1 - math.exp(-_HOP / seconds)


class _Rule(NamedTuple):
    """`Thresholds`, as plain numbers that a kernel can take."""

    temperature: float
    leak: float
    choice_leak: float
    threshold: float
    release: float
    onset: float
    rest_lead: float
    imagery_lead: float
    overall_lead: float
    deviation: float


def _rule_of(thresholds: Thresholds) -> _Rule:
    lead = thresholds.lead or _NO_LEAD
    released = thresholds.threshold * (RELEASE_ODDS if thresholds.lead else RELEASE_ODDS_WITHOUT_REST)
    return _Rule(
        temperature=float(thresholds.temperature),
        leak=leak_of(thresholds.time_constant),
        choice_leak=leak_of(CHOICE_SECONDS),
        threshold=float(thresholds.threshold),
        release=released / (released + 1 - thresholds.threshold),
        onset=float(thresholds.onset),
        rest_lead=lead.rest,
        imagery_lead=lead.imagery,
        overall_lead=lead.overall,
        deviation=lead.deviation,
    )


@inner
def _largest(values: Floats) -> int:
    """`np.argmax`, which takes numba far longer to compile."""
    best = 0
    for index in range(len(values)):
        if values[index] > values[best]:
            best = index
    return best


@inner
def _log_sum_exp(values: Floats, scale: float) -> float:
    """log(sum(exp(values / scale))). SciPy's cannot be called from a kernel."""
    top = values[_largest(values)]
    total = 0.0
    for value in values:
        total += math.exp((value - top) / scale)
    return top / scale + math.log(total)


@inner
def _follow_rest(rule: _Rule, now: np.void, choice: float, adaptation_rate: float) -> None:
    """Move rest's level on by one window. `choice` is the leading movement's share of the movements' probability."""
    holding = now["held"] != NO_COMMAND
    now["held_seconds"] = now["held_seconds"] + _HOP if holding else 0.0
    now["sure_seconds"] = now["sure_seconds"] + _HOP if holding and now["lead"] > rule.onset else 0.0
    separation = rule.imagery_lead - rule.rest_lead
    # A movement ends, and a step in the rhythms does not. So a clear command counts once the lead is back at rest.
    is_clear = holding and separation > STRONG_DEVIATIONS * rule.deviation and now["lead"] > CLEAR_ONSETS * rule.onset
    at_rest = now["lead"] < rule.deviation
    steers = (now["was_clear"] and at_rest) or now["sure_seconds"] > LONG_SECONDS
    now["was_clear"] = is_clear or (now["was_clear"] and not at_rest)
    now["steering_seconds"] = STEERING_SECONDS if steers else now["steering_seconds"] - _HOP
    if now["held_seconds"] > LONGEST_SECONDS:
        now["rest_level"] += now["lead"]
        now["lead"] = now["steering_seconds"] = 0.0
    pace = 0.0 if holding else STEERING_RISE if now["steering_seconds"] > 0 else 1.0
    rise = pace * LEVEL_RISE * max(rule.deviation, separation / STRONG_DEVIATIONS)
    error = min(max(now["lead"], -LEVEL_FALL * rule.deviation), rise)
    now["rest_level"] += error * _HOP / LEVEL_SECONDS
    # Re-centring draws whichever state lasts to the overall lead, and moves rest's by as much.
    likely_lead = rule.imagery_lead if now["lead"] > separation / 2 and choice > LIKELY_CHOICE else rule.rest_lead
    now["rest_level"] += adaptation_rate * (rule.overall_lead - likely_lead - now["rest_level"])


@inner
def _weigh(rule: _Rule, now: np.void, choice: Floats, evidence: Floats, scores: Floats, adaptation_rate: float) -> None:
    """Update the evidence of a model with rest, which is its last class."""
    movements = _log_sum_exp(scores[:-1], rule.temperature)
    lead = movements - scores[-1] / rule.temperature
    now["lead"] += rule.leak * (lead - rule.rest_lead - now["rest_level"] - now["lead"])
    for index in range(len(choice)):
        choice[index] += rule.choice_leak * (scores[index] / rule.temperature - movements - choice[index])
    total = _log_sum_exp(choice, 1.0)
    largest_share = math.exp(choice[_largest(choice)] - total)
    _follow_rest(rule, now, largest_share, adaptation_rate)
    odds_against = math.exp(min(50.0, STEEPNESS * (1 - now["lead"] / rule.onset))) * (1 - THRESHOLD) / THRESHOLD
    scale = min(1.0, 1 / (1 + odds_against) / largest_share)
    for index in range(len(choice)):
        evidence[index] = scale * math.exp(choice[index] - total)
    evidence[-1] = 1 - scale


@inner
def _next_command(rule: _Rule, evidence: Floats, held: int) -> int:
    best = _largest(evidence)
    if held == NO_COMMAND:
        return best if evidence[best] > rule.threshold else NO_COMMAND
    return held if best == held and evidence[held] >= rule.release else NO_COMMAND


@kernel
def _decide(
    rule: _Rule,
    state: NDArray[np.void],
    choice: Floats,
    evidence: Floats,
    scores: Floats,
    status: int,
    adaptation_rate: float,
) -> int:
    now = state[0]
    if status < Status.WARMING_UP.value:
        kept = 0.0 if status == Status.BAD_SIGNAL.value else 1 - rule.leak
        now["lead"] *= kept
        for index in range(len(choice)):
            choice[index] *= kept
        for index in range(len(evidence)):
            evidence[index] *= kept
    elif len(choice) < len(scores):
        _weigh(rule, now, choice, evidence, scores, adaptation_rate)
    else:
        total = _log_sum_exp(scores, rule.temperature)
        for index in range(len(scores)):
            evidence[index] += rule.leak * (math.exp(scores[index] / rule.temperature - total) - evidence[index])
    now["held"] = _next_command(rule, evidence[: len(choice)], now["held"]) if status == Status.OK.value else NO_COMMAND
    return now["held"]


@kernel
def _decide_all(
    rule: _Rule,
    state: NDArray[np.void],
    choice: Floats,
    evidence: Floats,
    scores: Floats,
    statuses: Ints,
    rates: Floats,
) -> Ints:
    held = np.empty(len(scores), dtype=np.int64)
    for hop in range(len(scores)):
        held[hop] = _decide(rule, state, choice, evidence, scores[hop], statuses[hop], rates[hop])
    return held


class EvidenceAccumulator:
    """Turns one session's scores into commands. `evidence` has the latest of each class."""

    def __init__(self, thresholds: Thresholds, classes: int) -> None:
        self._rule = _rule_of(thresholds)
        self._state = np.zeros(1, dtype=_STATE)
        self._state["held"] = NO_COMMAND
        self._choice = np.zeros(classes - (thresholds.lead is not None))  # the movements' logits, smoothed
        self.evidence = np.zeros(classes)

    def doubt_level(self) -> None:
        """Raise rest's level after a change of gain, whose measure is never exact. It soon falls back if it may."""
        self._state["rest_level"] += self._rule.onset / 4
        self._state["steering_seconds"] = 0

    def update(self, scores: Floats, status: Status, adaptation_rate: float) -> int:
        """Take in one window, and return the class now held, or NO_COMMAND."""
        return _decide(self._rule, self._state, self._choice, self.evidence, scores, int(status), adaptation_rate)

    def update_all(self, scores: Floats, statuses: Ints, adaptation_rates: Floats) -> Ints:
        """Take in many windows, and return the class held after each."""
        return _decide_all(self._rule, self._state, self._choice, self.evidence, scores, statuses, adaptation_rates)
