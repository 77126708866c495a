"""From one window to a score for each class, by the arrays that a recipe's parts learnt."""

import numpy as np

from rolandic.decoding.classifiers.linear import clipped_linear
from rolandic.decoding.online.recentring import (
    HOPS_PER_MOVE,
    RunningMeanCovariance,
    adaptation_rate,
    signal_covariance,
    whiten,
)
from rolandic.decoding.parts import CovarianceFeature, Extractor, Feature, Params, Predictor, WindowInfo, unnested
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Floats


def view_predictor(recipe: Recipe, arrays: Params, view: int) -> Predictor:
    """One view's classifier, plus the linear correction that top-ups have learnt, if there were any."""
    predict = recipe.classifier.predictor(unnested(f"classifier{view}", arrays))
    if not (params := unnested(f"top_up{view}", arrays)):
        return predict
    correct = clipped_linear(params)
    return lambda features: predict(features) + correct(features)


class Pipeline:
    """Re-centring, features and classifiers."""

    def __init__(self, recipe: Recipe, info: WindowInfo, arrays: Params, recentre: bool) -> None:
        self._recentre, self._clean_hops = recentre, 0
        self._memory_seconds = float(arrays["recentring_seconds"])
        self.adaptation_rate = 0.0  # the share of the running means that the last window replaced
        self._means: list[RunningMeanCovariance] = []
        self._example = np.eye(len(info.channels), info.samples)
        self._signal_mean = None
        if recipe.signal.whiten:
            self._signal_mean = self._add_mean(arrays["signal_whiteners"], signal_covariance)
        self._extractors = [
            self._extractor(feature, info, arrays, index) for index, feature in enumerate(recipe.features)
        ]
        self._views = [(members, view_predictor(recipe, arrays, view)) for view, members in enumerate(recipe.views)]

    def _add_mean(self, whiteners: Floats, covariances: Extractor) -> RunningMeanCovariance:
        self._means.append(RunningMeanCovariance(whiteners, covariances(self._example)))
        return self._means[-1]

    def _extractor(self, feature: Feature, info: WindowInfo, arrays: Params, index: int) -> Extractor:
        params, chosen = unnested(f"feature{index}", arrays), arrays.get(f"chosen{index}")
        if chosen is not None and not len(chosen):
            return lambda window: np.empty(0)
        if not isinstance(feature, CovarianceFeature):
            if chosen is None:
                return feature.extractor(info, params)
            return feature.chosen_extractor(info, params, chosen)
        covariances = feature.extractor(info, params)
        mean = self._add_mean(arrays[f"whiteners{index}"], covariances)
        if chosen is None:
            return lambda window: mean.centre(covariances(window), self.adaptation_rate)
        return lambda window: mean.centre(covariances(window), self.adaptation_rate)[chosen]

    def score(self, window: Floats, learn: bool = True) -> Floats:
        """Log-probabilities up to a constant, before the temperature. With `learn`, re-centring follows the window."""
        self.adaptation_rate = 0.0
        if learn and self._recentre and self._means:
            self._clean_hops += 1
            self.adaptation_rate = adaptation_rate(self._clean_hops, self._memory_seconds)
        if self._signal_mean:
            self._signal_mean.centre(signal_covariance(window), self.adaptation_rate)
            window = whiten(window, self._signal_mean.whiteners)
        vectors = [extract(window) for extract in self._extractors]
        scores = [predict(np.concatenate([vectors[i] for i in members])[None])[0] for members, predict in self._views]
        if self.adaptation_rate and self._clean_hops % HOPS_PER_MOVE == 0:
            for mean in self._means:
                mean.move()
        return scores[0] if len(scores) == 1 else np.mean(scores, axis=0)

    def adapt_anew(self) -> None:
        """Re-centre as quickly as at the start of a session, since a measured gain is never exact."""
        self._clean_hops = 0

    def forget_latest(self) -> None:
        """A fault is noticed a little after it begins, so the windows just before it are not learnt from."""
        for mean in self._means:
            mean.forget_step()
