"""One support vector machine, or the vote of several with features of their own (Mebarkia and Reffad 2019)."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rolandic.decoding.classifiers.common import check_stored, fit_scaling, scaled, vote_scores
from rolandic.decoding.classifiers.svm_search import (
    WIDTHS,
    GeneticSearch,
    InnerSvms,
    Kernel,
    SvmSpec,
    count_votes,
    fit_duals,
    kernel_matrix,
)
from rolandic.decoding.parts import Classifier, Examples, Params, Predictor, nested, unnested
from rolandic.dsp.arrays import Floats

_MOST_ROWS = 4000  # the kernel matrix grows with the square of the rows; beyond this they are thinned evenly


def _fit_svm(features: Examples, svm: SvmSpec, cost: float) -> Params:
    if len(features.labels) > _MOST_ROWS:
        by_class, every = np.argsort(features.labels, kind="stable"), -(-len(features.labels) // _MOST_ROWS)
        firsts = np.unique(features.labels, return_index=True)[1]
        features = features.take(np.union1d(by_class[::every], firsts))
    scaling = {name: array[svm.mask] for name, array in fit_scaling(features).items()}
    values = scaled(features.values[:, svm.mask], scaling)
    duals, offsets = fit_duals(kernel_matrix(values, values, svm.width), features, cost)
    vectors, duals = values[duals.any(axis=1)], duals[duals.any(axis=1)]
    if not svm.width:  # one vector for each class does the work of them all
        vectors, duals = duals.T @ vectors, np.eye(len(offsets))
    shape = {"mask": svm.mask, "width": np.array(svm.width)}
    return scaling | shape | {"vectors": vectors, "duals": duals, "offsets": offsets}


def _margins(params: Params) -> Predictor:
    mask, width = params["mask"], params["width"]
    check_stored(mask.dtype == bool and width.shape == (), "support vectors")

    def predict(features: Floats) -> Floats:
        gram = kernel_matrix(scaled(features[:, mask], params), params["vectors"], float(width))
        return gram @ params["duals"] + params["offsets"]

    return predict


class Svm(Classifier):
    """A support vector machine for each class against the others.

    The Gaussian kernel of standardised vectors is ``exp(-|x - y|² / (2 width²))``, and a class's score is its margin.
    It maps (rows, features) to (rows, classes).

    Parameters
    ----------
    kernel : {"rbf", "linear"}
    widths : list of float
        In standard deviations. The best on held-out training trials is chosen.
    cost : float
        C, with each trial counting once.

    References
    ----------
    Mebarkia and Reffad 2019, doi:10.1007/s13246-019-00793-y, section "SVM classifier".
    """

    kernel: Kernel = "rbf"
    widths: tuple[Annotated[float, Field(gt=0)], ...] = Field(default=WIDTHS, min_length=1)
    cost: float = Field(default=1.0, gt=0)

    def fit(self, features: Examples, rng: np.random.Generator) -> Params:
        mask = np.ones(features.values.shape[1], dtype=bool)
        svms = [SvmSpec(mask, width) for width in (self.widths if self.kernel == "rbf" else [0.0])]
        if len(svms) > 1:
            inner = InnerSvms(features, self.cost)
            svms.sort(key=lambda svm: inner.score([svm]), reverse=True)
        return _fit_svm(features, svms[0], self.cost)

    def predictor(self, params: Params) -> Predictor:
        return _margins(params)


class SvmVote(GeneticSearch, Classifier):
    """A vote of several SVMs, whose features and kernel widths a genetic algorithm chooses.

    A class's score is the log of its fraction of the votes. It maps (rows, features) to (rows, classes).

    Parameters
    ----------
    kernels : list of {"linear", "rbf"}
        One for each SVM. Of several, at least one must be linear.
    vote : {"soft", "majority"}
        The paper's is ``"majority"``. With ``"soft"``, an SVM near its boundary splits its vote, which grades the
        scores.
    population, generations : int
        Of the genetic algorithm.
    width_step : float
        Gaussian widths from 1 to 10 standard deviations are tried in these steps. The paper's is 0.125.
    cost : float
        The SVM's C, with each trial counting once.

    References
    ----------
    Mebarkia and Reffad 2019, doi:10.1007/s13246-019-00793-y, Fig. 2 and Table 4.
    """

    kernels: tuple[Kernel, ...] = Field(default=("linear", "rbf", "rbf"), min_length=1, max_length=9)
    cost: float = Field(default=1.0, gt=0)
    vote: Literal["soft", "majority"] = "soft"

    @model_validator(mode="after")
    def _check_kernels(self) -> Self:
        if len(self.kernels) > 1 and "linear" not in self.kernels:
            raise ValueError("a vote needs at least one linear kernel")
        return self

    def fit(self, features: Examples, rng: np.random.Generator) -> Params:
        params: Params = {}
        inner = InnerSvms(features, self.cost, self.vote == "majority")
        for index, svm in enumerate(self.evolve(inner, self.kernels, rng)):
            params |= nested(f"machine{index}", _fit_svm(features, svm, self.cost))
        return params

    def predictor(self, params: Params) -> Predictor:
        svms = [_margins(unnested(f"machine{index}", params)) for index in range(len(self.kernels))]
        majority = self.vote == "majority"
        return lambda features: vote_scores(count_votes([margins(features) for margins in svms], majority))
