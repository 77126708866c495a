"""From one window to a score for each class, by the arrays that a recipe's parts learnt."""

import numpy as np

from rolandic.decoding.classifiers.linear import clipped_linear
from rolandic.decoding.fitted import FittedFeature, FittedView
from rolandic.decoding.model import Model
from rolandic.decoding.online.recentring import (
    HOPS_PER_MOVE,
    RunningMeanCovariance,
    adaptation_rate,
    signal_covariance,
    whiten,
)
from rolandic.decoding.parts import Extractor, Feature, Predictor, WindowInfo
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Floats


def view_predictor(recipe: Recipe, view: FittedView) -> Predictor:
    """One view's classifier, plus the linear correction that top-ups have learnt, if there were any."""
    predict = recipe.classifier.predictor(view.classifier)
    if not view.top_up:
        return predict
    correct = clipped_linear(view.top_up)
    return lambda features: predict(features) + correct(features)


class Pipeline:
    """Re-centring, features and classifiers."""

    def __init__(self, model: Model, recentre: bool) -> None:
        recipe = model.recipe
        fitted = model.fitted
        self._recentre = recentre
        self._clean_hops = 0
        self._memory_seconds = fitted.signal.recentring_seconds
        self.adaptation_rate = 0.0  # the share of the running means that the last window replaced
        self._means: list[RunningMeanCovariance] = []
        self._example = np.eye(len(model.info.channels), model.info.samples)
        self._signal_mean = None
        if fitted.signal.whiteners is not None:
            self._signal_mean = self._add_mean(fitted.signal.whiteners, signal_covariance)
        self._extractors = [
            self._extractor(feature, learnt, model.info)
            for feature, learnt in zip(recipe.features, fitted.features, strict=True)
        ]
        self._views = [
            (members, view_predictor(recipe, view)) for members, view in zip(recipe.views, fitted.views, strict=True)
        ]

    def _add_mean(self, whiteners: Floats, covariances: Extractor) -> RunningMeanCovariance:
        self._means.append(RunningMeanCovariance(whiteners, covariances(self._example)))
        return self._means[-1]

    def _extractor(self, feature: Feature, fitted: FittedFeature, info: WindowInfo) -> Extractor:
        chosen = fitted.chosen
        if chosen is not None and not len(chosen):
            return lambda window: np.empty(0)
        if fitted.whiteners is None:
            if chosen is None:
                return feature.extractor(info, fitted.params)
            return feature.chosen_extractor(info, fitted.params, chosen)
        covariances = feature.extractor(info, fitted.params)
        mean = self._add_mean(fitted.whiteners, covariances)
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
