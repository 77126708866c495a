"""Every feature as a scikit-learn transformer on arrays shaped (trials, channels, samples), or on MNE's Epochs."""

from collections.abc import Sequence
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from rolandic.decoding.parts import CovarianceFeature, Examples, Feature, WindowInfo
from rolandic.decoding.registry import build_part
from rolandic.dsp.arrays import Floats
from rolandic.dsp.tangent import mean_whiteners, tangent_vector
from rolandic.errors import RolandicError
from rolandic.recordings.trials import Trials, trials_to_fit, trials_to_predict

__all__ = ["Features"]


class Features(TransformerMixin, BaseEstimator):
    """Any of Rolandic's features as a scikit-learn transformer.

    Trials are used as they are, so filter them first. Covariance features give tangent vectors at the mean of the
    training trials. ``mne.Epochs`` are read as by `MethodClassifier`.

    Parameters
    ----------
    kind : str
        The feature's name in a recipe, such as ``"modwt"``.
    rate : float, optional
        The sampling rate in hertz. An array needs it, and Epochs have their own.
    channels : sequence of str, optional
        The electrodes' names. Features that look for an electrode, such as C3, need them.
    unit : {"uV", "mV", "V"}, optional
        By default volts for Epochs, and microvolts for an array. Values that cannot be EEG in it raise `ValueError`.
    **settings
        The feature's recipe keys, which a grid search can set.
    """

    def __init__(
        self,
        kind: str,
        rate: float | None = None,
        channels: Sequence[str] | None = None,
        unit: str | None = None,
        **settings: Any,
    ) -> None:
        self.kind, self.rate, self.channels, self.unit, self._settings = kind, rate, channels, unit, settings

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {"kind": self.kind, "rate": self.rate, "channels": self.channels, "unit": self.unit, **self._settings}

    def set_params(self, **params: Any) -> Self:
        Features.__init__(self, **self.get_params() | params)
        return self

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Fit on trials `X` (trials, channels, samples). Features that learn from the classes need labels `y`."""
        given = trials_to_fit(X, self.rate, self.channels, self.unit)
        trials = given.microvolts
        feature = cast(Feature, build_part("features", {"kind": self.kind, **self._settings}))
        info = WindowInfo(given.layout.rate, given.layout.eeg, trials.shape[2])
        try:
            params = feature.fit(self._examples(given, y), info) if feature.learns else {}
            extract = feature.extractor(info, params)
        except RolandicError as error:
            raise ValueError(str(error)) from error
        self.feature_, self.montage_, self.params_, self.whiteners_ = feature, info, params, None
        self._layout = given.layout
        if isinstance(feature, CovarianceFeature):
            self.whiteners_ = mean_whiteners(np.array([extract(trial) for trial in trials]))
        return self

    def _examples(self, given: Trials, y: ArrayLike | None) -> Examples:
        if y is None:
            raise ValueError(f"'{self.kind}' learns from the classes, so fit needs y")
        classes, labels = np.unique(given.labels(y), return_inverse=True)
        return Examples(given.microvolts, labels, np.arange(len(labels)), tuple(str(name) for name in classes))

    def transform(self, X: ArrayLike) -> Floats:
        """The features (trials, features) of trials `X`, which are shaped like those given to `fit`."""
        check_is_fitted(self)
        trials = trials_to_predict(X, self._layout, self.unit).microvolts
        expected = (len(self.montage_.channels), self.montage_.samples)
        if trials.shape[1:] != expected:
            raise ValueError(f"Fitted on trials shaped {expected}, but these are {trials.shape[1:]}")
        vectors = map(self.feature_.extractor(self.montage_, self.params_), trials)
        if self.whiteners_ is not None:
            return np.array([tangent_vector(stack, self.whiteners_) for stack in vectors])
        return np.array(list(vectors))

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """The name of each column, such as ``C3 C4 correlation 7.81-15.6 Hz``."""
        check_is_fitted(self)
        return np.array(self.feature_.names(self.montage_), dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags
