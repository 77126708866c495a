"""The measures that the papers report, from held-out trials' labels and probabilities."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field
from sklearn import metrics

from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.training.evaluate.figures import Record


class Measures(Record):
    """Of one class against the others, or the mean over the classes. One that is undefined, such as 0 / 0, is None."""

    sensitivity: float | None = Field(default=None, description="The share of a class's trials that were named so.")
    specificity: float | None = Field(default=None, description="The share of the other trials that were not.")
    precision: float | None = Field(default=None, description="The share of those named so that were of the class.")
    npv: float | None = Field(default=None, description="The share of those not named so that were not.")
    f_score: float | None = Field(default=None, description="The harmonic mean of sensitivity and precision.")
    auc: float | None = Field(default=None, description="The area under the ROC curve.")


class RocCurve(Record):
    """The points of an ROC curve."""

    false_positive: list[float] = Field(description="Rates, from 0 to 1.")
    true_positive: list[float] = Field(description="Rates, from 0 to 1.")


class ClassMeasures(Measures):
    """One class against the others."""

    name: str = Field(description="The class.")
    roc: RocCurve | None = Field(default=None, description="Null if the trials are all of one class.")


class Metrics(Measures):
    """Kappa, the confusion matrix, and the means of the classes' measures."""

    kappa: float | None = Field(description="Cohen's kappa.")
    hamming_loss: float | None = Field(description="The share of trials that were wrong.")
    confusion: list[list[float]] = Field(description="Trials, with a row for each cued class.")
    per_class: list[ClassMeasures] = Field(description="Each class against the others.")


def classification_metrics(labels: Ints, probabilities: Floats, classes: Sequence[str], repeats: int = 1) -> Metrics:
    """Measure `probabilities` (rows, classes). With `repeats` rows a trial, `confusion` still counts trials."""
    predicted = probabilities.argmax(axis=1)
    per_class = [
        _one_against_rest(name, labels == label, predicted == label, probabilities[:, label])
        for label, name in enumerate(classes)
    ]
    kappa = hamming_loss = None
    confusion = np.zeros((len(classes), len(classes)))
    if len(labels):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "A single label was found")  # it is said even when labels are given
            confusion = metrics.confusion_matrix(labels, predicted, labels=np.arange(len(classes)))
        hamming_loss = metrics.hamming_loss(labels, predicted)
        if len(np.union1d(labels, predicted)) > 1:
            kappa = metrics.cohen_kappa_score(labels, predicted)
    return Metrics(
        **mean_fields(Measures, per_class),
        kappa=kappa,
        hamming_loss=hamming_loss,
        confusion=(confusion / repeats).tolist(),
        per_class=per_class,
    )


def mean_fields(kind: type[Record], records: Sequence[Record]) -> dict[str, Any]:
    """For each field of `kind`, the mean over the records in which it is not None."""
    means = {}
    for name in kind.model_fields:
        known = [value for record in records if (value := getattr(record, name)) is not None]
        means[name] = np.mean(known, axis=0).tolist() if known else None
    return means


def _one_against_rest(name: str, actual: Bools, predicted: Bools, scores: Floats) -> ClassMeasures:
    if not len(actual):
        return ClassMeasures(name=name)
    # The precision and recall of the other classes together are this class's NPV and specificity.
    rates = metrics.precision_recall_fscore_support(actual, predicted, labels=[True, False], zero_division=np.nan)
    (precision, npv), (sensitivity, specificity), (f_score, _) = (
        [None if np.isnan(rate) else rate for rate in pair] for pair in rates[:3]
    )
    roc = None
    if actual.any() and not actual.all():
        false_positive, true_positive, _ = metrics.roc_curve(actual, scores)
        roc = RocCurve(false_positive=false_positive.tolist(), true_positive=true_positive.tolist())
    return ClassMeasures(
        name=name,
        sensitivity=sensitivity,
        specificity=specificity,
        precision=precision,
        npv=npv,
        f_score=f_score,
        auc=metrics.auc(roc.false_positive, roc.true_positive) if roc else None,
        roc=roc,
    )
