"""Which model the routine keeps, and whether it records another block. `judge` says what a model is good for."""

from typing import Literal, NamedTuple

from rolandic.routine.journal import Attempt, Fit
from rolandic.training.evaluate.figures import Figures
from rolandic.training.evaluate.judgement import Judgement, judge

Advice = Literal["more", "enough", "other_movements"]

FEWEST_BLOCKS = 3  # about 40 trials of movement; with fewer, a rise in accuracy cannot be told from luck
MOST_BLOCKS = 6  # 18 minutes of imagery is tiring, and accuracy rises little beyond 80 trials
LEAST_GAIN = 0.02  # of accuracy, for which another block is worth three minutes
NEARLY_PERFECT = 0.95  # accuracy that leaves nothing to gain, and ends recording after two blocks
PROMISING = 0.65  # accuracy that is no proof yet, but would be after MOST_BLOCKS
_NEARLY_A_BLOCK = 0.75


class Kept(NamedTuple):
    model: str
    figures: Figures
    usable: bool


def judged(figures: Figures) -> Judgement:
    """What a model is good for by these trials alone, without the credit of a model that it was updated from."""
    shown = figures.above_chance or figures.question_seconds is not None
    return judge(figures.model_copy(update={"usable": figures.usable and shown}))


def kept_model(attempt: Attempt, fit: Fit) -> Kept:
    """The fit's own model, unless the old one did better on the same trials, or only the old one may be used."""
    new = Kept(fit.model, fit.figures, fit.usable)
    if attempt.old_model is None or fit.previous is None:
        return new
    # A person's own model has beaten chance before. A borrowed one has yet to, on this person.
    old = Kept(attempt.old_model, fit.previous, attempt.kind != "borrowed" or judged(fit.previous).usable)
    return max(new, old, key=_merit)


def _merit(kept: Kept) -> tuple[object, ...]:
    """More uses come first, so that a model stored without the figures for questions does not stay for ever."""
    judgement = judged(kept.figures)
    return kept.usable, len(judgement.good_for), judgement.rank


def is_usable(attempt: Attempt) -> bool:
    """Whether the attempt's own trials show that the model it would keep is good for something."""
    if not attempt.fits:
        return False
    kept = kept_model(attempt, attempt.fits[-1])
    return kept.usable and judged(kept.figures).usable


def advice(attempt: Attempt) -> Advice:
    """What to do after the latest fit of a new or borrowed attempt."""
    if not attempt.fits:
        return "more"
    latest = attempt.fits[-1]
    figures = kept_model(attempt, latest).figures
    accuracy, blocks = figures.accuracy, round(latest.blocks)
    if not (is_usable(attempt) and judged(figures).commands):
        hopeless = blocks >= MOST_BLOCKS or (blocks >= FEWEST_BLOCKS and accuracy < PROMISING)
        return "other_movements" if hopeless else "more"
    earlier = [fit for fit in attempt.fits if fit.blocks <= latest.blocks - _NEARLY_A_BLOCK]
    levelled = bool(earlier) and accuracy < kept_model(attempt, earlier[-1]).figures.accuracy + LEAST_GAIN
    enough = blocks >= MOST_BLOCKS or (blocks >= FEWEST_BLOCKS and levelled)
    return "enough" if enough or (blocks >= 2 and accuracy >= NEARLY_PERFECT) else "more"
