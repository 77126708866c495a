"""Asking a question: evidence is gathered round by round, until one option is sure or nobody is answering."""

import math
from collections.abc import Iterable

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.beliefs import Beliefs
from rolandic.decoding.online.decoder import Decision
from rolandic.decoding.online.responses import OBSERVATION_SECONDS, log_odds
from rolandic.decoding.online.status import NO_REST
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.dsp.arrays import Ints
from rolandic.errors import RolandicError

FEWEST_OPTIONS, MOST_OPTIONS = 2, 32
READING_SECONDS = 2.0
ONSET_SECONDS = 1.0  # after reading, for the imagery to show; a window of over 2 s needs longer
PAUSE_SECONDS = 0.25  # between rounds, so that a new one is seen to begin
MOST_OBSERVATIONS = 4  # in a round: imagery tires, and fades
SWITCHING_GAIN = 2.5  # a new prompt costs its reading time, so it must promise this many times the information
GIVING_UP = 0.998  # the belief in "nobody is answering" at which a question ends
SILENCE_SHARE = 0.25  # of the error that may be left to that belief, since a drifting rest can look like an answer
_BASE_SECONDS, _SECONDS_PER_BIT = 150.0, 20.0  # of the longest question

_USUAL_ROUND = READING_SECONDS + ONSET_SECONDS + MOST_OBSERVATIONS * OBSERVATION_SECONDS
_OBSERVATION_HOPS = round(OBSERVATION_SECONDS * DECISIONS_PER_SECOND)


class Question:
    """A choice among options, answered by imagery. It has no thread, socket or clock.

    Show `prompt` to the person, and give `update` every decision of a `Decoder` until `done`. The person imagines
    the class of the option that they want. Resting throughout never chooses an option.

    Parameters
    ----------
    model : Model
        The decoder's model.
    options : sequence of str
        From 2 to 32 different texts.
    error : float
        The probability of a wrong answer that is accepted. A smaller one takes longer.
    reading_seconds : float
        The time to take in each new prompt, 2 or more. Allow more where the prompt is spoken.

    Attributes
    ----------
    options : tuple of str
    done : bool
        Whether the question has ended. It always does, within about four minutes of decisions.
    answer : str or None
        The option that was chosen. None before the end, and if nobody answered or no option became sure.
    prompt : dict or None
        The class that stands for each option in this round, ``"rest"`` included. None between rounds and at the end.
    round : int
        The number of the present round, from 1.
    longest_round : float
        The seconds that a round lasts at most. It ends sooner when another prompt would tell more.

    Raises
    ------
    RolandicError
        If the options are bad, or the model was stored without the figures that a question needs.
    """

    def __init__(
        self, model: Model, options: Iterable[str], error: float = 0.05, *, reading_seconds: float = READING_SECONDS
    ) -> None:
        self.options = check_options(options)
        if not 0 < error < 0.5:
            raise RolandicError(f"A question's error must be above 0 and below 0.5, not {error}.")
        if not READING_SECONDS <= reading_seconds < math.inf:
            raise RolandicError(f"The time to read a prompt must be {READING_SECONDS:g} s or more.")
        if model.responses is None:
            raise RolandicError(
                "This model lacks the figures that questions need. Add them with a top-up, `rolandic calibrate "
                "NEW_RECORDING --from MODEL --out NEW_MODEL`, or calibrate again from its recordings."
            )
        self._classes = model.classes
        self._error = error
        self._whitener, means = model.responses.standardised()
        # Without rest, re-centring draws a silent person to the middle of the classes.
        silence = means.mean(axis=0) if model.rest_index == NO_REST else means[model.rest_index]
        self._beliefs = Beliefs(means, silence, len(self.options))
        self._reading_seconds = reading_seconds
        self._observed: list[list[float]] = []
        window = model.recipe.window
        self._listening_from = reading_seconds + max(ONSET_SECONDS, (window.memory or window.seconds) - 1)
        self.longest_round = self._listening_from + MOST_OBSERVATIONS * OBSERVATION_SECONDS
        longest = _BASE_SECONDS + _SECONDS_PER_BIT * math.log2(len(self.options))
        self._hops_left = round(longest * max(1, self.longest_round / _USUAL_ROUND) * DECISIONS_PER_SECOND)
        self.done = False
        self.answer: str | None = None
        self.round = 0
        self._begin_round(self._beliefs.best_prompt(), pause=0.0)

    @property
    def prompt(self) -> dict[str, str] | None:
        if self.done or self._hops < 0:
            return None
        return {option: self._classes[label] for option, label in zip(self.options, self._labels, strict=True)}

    @property
    def beliefs(self) -> dict[str, float]:
        """Each option's probability. What they leave of 1 is the probability that nobody is answering."""
        return dict(zip(self.options, self._beliefs.probabilities[:-1].tolist(), strict=True))

    @property
    def seconds(self) -> float:
        """The time since this round's prompt appeared."""
        return max(0, self._hops) / DECISIONS_PER_SECOND

    @property
    def reading(self) -> bool:
        """Whether the person is still being given time to read the prompt."""
        return not self.done and self.seconds < self._reading_seconds

    def update(self, decision: Decision) -> None:
        """Take in the decoder's next decision. After the end, this does nothing."""
        if self.done:
            return
        self._hops += 1
        self._hops_left -= 1
        if self.seconds > self._listening_from:
            self._listen(decision)
        observed = len(self._observed) == _OBSERVATION_HOPS
        if observed:
            self._weigh_observation()
        self.done = self.done or self._hops_left <= 0
        overdue = self.seconds >= self.longest_round
        if not self.done and (observed or overdue):
            best = self._beliefs.best_prompt()
            if overdue or self._beliefs.information(best) > SWITCHING_GAIN * self._beliefs.information(self._labels):
                self._begin_round(best, PAUSE_SECONDS)

    def _begin_round(self, labels: Ints, pause: float) -> None:
        self._labels = labels
        self._hops = -round(pause * DECISIONS_PER_SECOND)
        self._observed.clear()
        self.round += 1

    def _listen(self, decision: Decision) -> None:
        if decision.state == "ok" and decision.probabilities:
            self._observed.append([math.log(max(decision.probabilities[name], 1e-300)) for name in self._classes])
        elif decision.state != "artifact":
            self._observed.clear()  # a fault or a change of level began a little before it was noticed

    def _weigh_observation(self) -> None:
        self._beliefs.observe(self._labels, self._whitener @ log_odds(np.mean(self._observed, axis=0)))
        self._observed.clear()
        *options, nobody = self._beliefs.probabilities.tolist()
        if max(options) >= 1 - self._error and nobody <= SILENCE_SHARE * self._error:
            self.answer = self.options[options.index(max(options))]
        self.done = self.answer is not None or nobody >= GIVING_UP


def check_options(options: Iterable[str]) -> tuple[str, ...]:
    """The options as a tuple, or an error that says what is wrong with them."""
    if isinstance(options, str | bytes) or not isinstance(options, Iterable):
        raise RolandicError('Give a question its options as a list, such as ["yes", "no"].')
    checked = tuple(options)
    if not FEWEST_OPTIONS <= len(checked) <= MOST_OPTIONS:
        raise RolandicError(f"A question needs {FEWEST_OPTIONS} to {MOST_OPTIONS} options, not {len(checked)}.")
    seen = set()
    for number, option in enumerate(checked, start=1):
        if not isinstance(option, str):
            raise RolandicError(f"Option {number} must be text, not {option!r}.")
        if not option.strip():
            raise RolandicError(f"Option {number} is empty. Give each option some text.")
        if (spoken := " ".join(option.casefold().split())) in seen:
            raise RolandicError(f"The option {option!r} is given twice. The options must all differ.")
        seen.add(spoken)
    return checked
