"""Statistical tests of whether methods differ.

A method's `correct` has, for each trial, the fraction of repeats that classified it rightly, or NaN if none scored it.
`by_method` stacks those as (methods, trials).
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from pydantic import Field
from scipy import stats

from rolandic.dsp.arrays import Floats
from rolandic.training.evaluate.figures import Record
from rolandic.training.evaluate.folds import Split

ALPHA = 0.05  # the conventional significance level


class Friedman(Record):
    """Friedman's test over all methods."""

    statistic: float = Field(description="Chi-squared.")
    p: float = Field(description="The probability of so large a difference by luck.")


class AgainstBest(Record):
    """The tests of one method against the best."""

    wins: int = Field(description="Trials on which it did better.")
    losses: int = Field(description="Trials on which it did worse.")
    mcnemar_p: float = Field(description="McNemar's exact two-sided p.")
    mcnemar_holm: float = Field(description="The same with Holm's correction.")
    mann_whitney_p: float = Field(description="Mann-Whitney's p, on the folds' accuracies.")
    mann_whitney_holm: float = Field(description="The same with Holm's correction.")


def wins_and_losses(correct: Floats, other: Floats) -> tuple[int, int]:
    """Count the trials on which the first method did better than the other, and those on which it did worse."""
    return int((correct > other).sum()), int((correct < other).sum())


def mcnemar_one_sided(wins: int, losses: int) -> float:
    """McNemar's exact one-sided p-value: how often two equal methods give a lead this large."""
    return float(stats.binom.sf(wins - 1, wins + losses, 0.5))


def mcnemar(correct: Floats, other: Floats) -> float:
    """McNemar's exact two-sided p-value. A trial counts once however many repeats tested it, as in a sign test."""
    return min(1.0, 2 * mcnemar_one_sided(*sorted(wins_and_losses(correct, other), reverse=True)))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values with Holm's correction for multiple tests."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def fold_accuracies(by_method: Floats, split: Split) -> Floats:
    """Accuracies (methods, folds) on the trials that every method scored. Folds with no such trial are left out."""
    shared = np.isfinite(by_method.sum(axis=0))
    columns = [by_method[:, fold[shared[fold]]].mean(axis=1) for fold in split if shared[fold].any()]
    return np.array(columns).reshape(-1, len(by_method)).T


def friedman(accuracies: Floats) -> Friedman | None:
    """Friedman's test on accuracies (methods, folds). None with under three methods or two folds."""
    if len(accuracies) < 3 or accuracies.shape[1] < 2:
        return None
    if not np.ptp(accuracies, axis=0).any():
        return Friedman(statistic=0.0, p=1.0)
    test = stats.friedmanchisquare(*accuracies)
    return Friedman(statistic=test.statistic, p=test.pvalue)


def against_first(by_method: Floats, accuracies: Floats) -> list[AgainstBest]:
    """McNemar's and Mann-Whitney's tests of each later method against the first.

    Holm's correction is over all pairs: the same trials made the first the best, so any pair could have been these.
    """
    pairs = list(combinations(range(len(by_method)), 2))
    paired = [mcnemar(by_method[a], by_method[b]) for a, b in pairs]
    ranked = [_mann_whitney(accuracies[a], accuracies[b]) for a, b in pairs]
    paired_holm, ranked_holm = holm(paired), holm(ranked)
    tests = []
    for index, correct in enumerate(by_method[1:]):
        wins, losses = wins_and_losses(correct, by_method[0])
        tests.append(
            AgainstBest(
                wins=wins,
                losses=losses,
                mcnemar_p=paired[index],
                mcnemar_holm=paired_holm[index],
                mann_whitney_p=ranked[index],
                mann_whitney_holm=ranked_holm[index],
            )
        )
    return tests


def _mann_whitney(first: Floats, second: Floats) -> float:
    return float(stats.mannwhitneyu(first, second).pvalue) if len({*first, *second}) > 1 else 1.0
