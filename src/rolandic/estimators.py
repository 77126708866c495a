"""A whole method as a scikit-learn classifier on unfiltered trials: arrays, or MNE's Epochs."""

import os
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from rolandic.decoding.online.pipeline import Pipeline
from rolandic.decoding.parts import REST
from rolandic.decoding.recipe import DEFAULT_METHOD, load_recipe
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError
from rolandic.recordings.trials import Trials, trials_to_fit, trials_to_predict
from rolandic.training.data.epochs import epoch_dataset, epoch_windows
from rolandic.training.fit.fitting import fit_model

__all__ = ["MethodClassifier"]

_DEFAULT_RATE = 250.0


class MethodClassifier(ClassifierMixin, BaseEstimator):
    """Any of Rolandic's methods as a classifier of whole trials.

    Each trial is filtered causally on its own, and cut into the method's windows as if the cue came at its first
    sample. Its probabilities are the mean of its windows'. Trials do not affect each other, so there is no running
    re-centring and no artifact gate: the figures compare methods offline, and are not those of a live session.

    Of ``mne.Epochs``, only the EEG channels that are not marked bad are used, and `predict` finds them by label.
    Epochs that MNE rejects are left out, with their labels. A parameter that contradicts them raises `ValueError`.

    Parameters
    ----------
    method : str or path
        A built-in method or a recipe's TOML file.
    rate : float, optional
        Samples a second, 96 or more. By default that of the Epochs, or 250 for an array.
    channels : sequence of str, optional
        The electrodes' names. Methods that use certain electrodes need them, and Epochs have their own.
    unit : {"uV", "mV", "V"}, optional
        The unit of the trials. By default volts for Epochs, and for an array microvolts, as MOABB gives them.

    Attributes
    ----------
    classes_ : ndarray, shape (classes,)
        The labels, in the order of the columns of `predict_proba`.
    """

    def __init__(
        self,
        method: str | os.PathLike[str] = DEFAULT_METHOD,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        unit: str | None = None,
    ) -> None:
        self.method, self.rate, self.channels, self.unit = method, rate, channels, unit

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the method.

        Parameters
        ----------
        X : mne.Epochs, or array-like of shape (trials, channels, samples)
            Unfiltered trials of a second or more. A window that is longer than they are is shortened.
        y : array-like, shape (trials,)
        """
        given = trials_to_fit(X, self.rate, self.channels, self.unit, _DEFAULT_RATE)
        trials, layout = given.microvolts, given.layout
        targets = given.labels(y)
        check_classification_targets(targets)
        self.classes_, labels = np.unique(targets, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(f"The trials are all of one class, {self.classes_[0]}")
        # A method expects rest to be the last class.
        self._order = np.argsort([str(name) == REST for name in self.classes_], kind="stable")
        names = tuple(str(name) for name in self.classes_[self._order])
        try:
            recipe = load_recipe(os.fspath(self.method))
            dataset = epoch_dataset(trials, np.argsort(self._order)[labels], names, layout.rate, layout.eeg, recipe)
            self.model_ = fit_model(dataset, np.arange(len(trials)))
        except RolandicError as error:
            raise ValueError(str(error)) from error
        self._layout = layout
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each trial's probabilities, shaped (trials, classes). They are not calibrated by a temperature."""
        return self._probabilities(self._trials(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Each trial's likeliest label."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The accuracy on these trials, without the epochs that MNE rejects."""
        trials = self._trials(X)
        predicted = self.classes_[self._probabilities(trials).argmax(axis=1)]
        weights = None if sample_weight is None else trials.labels(sample_weight)
        return float(accuracy_score(trials.labels(y), predicted, sample_weight=weights))

    def _trials(self, X: ArrayLike) -> Trials:
        check_is_fitted(self, "model_")
        return trials_to_predict(X, self._layout, self.unit)

    def _probabilities(self, trials: Trials) -> Floats:
        model = self.model_
        pipeline = Pipeline(model, recentre=False)
        scores = [[pipeline.score(window) for window in epoch_windows(model, trial)] for trial in trials.microvolts]
        return softmax(np.array(scores), axis=2).mean(axis=1)[:, np.argsort(self._order)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags
