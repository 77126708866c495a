"""The Itakura distance between a window's AR model and the model of rest (Hrisca-Eva and Lazar 2021)."""

from typing import Literal

import numpy as np
from pydantic import Field

from rolandic.decoding.features.common import TINY, rows_of
from rolandic.decoding.parts import REST, Examples, Extractor, Params, RestReferencedFeature, WindowInfo
from rolandic.dsp.arrays import Floats
from rolandic.errors import RolandicError

_NOISE_FLOOR = 1e-9  # noise added to each model, relative to its power: a narrow band alone gives a singular matrix
_LOG_FLOOR = 1e-9  # keeps the logarithm of a zero distance finite


def _autocorrelations(rows: Floats, order: int, taper: bool) -> Floats:
    """Lags 0 to `order` of each row, relative to lag 0."""
    samples = rows.shape[-1]
    if order >= samples:
        raise RolandicError(f"An AR order of {order} needs a longer window. Lower it in the recipe.")
    tapered = rows * np.hamming(samples) if taper else rows
    lags = np.stack([np.vecdot(tapered[..., lag:], tapered[..., : samples - lag]) for lag in range(order + 1)], axis=-1)
    lags[..., 0] = lags[..., 0] * (1 + _NOISE_FLOOR) + TINY
    return lags / lags[..., :1]


def _ar_model(lags: Floats) -> tuple[Floats, Floats]:
    """Each row's autocorrelation matrix R, and the a = [1, a1 .. ap] that makes aᵀRa least."""
    steps = np.arange(lags.shape[1])
    matrices = lags[:, np.abs(steps[:, None] - steps)]
    solved = np.linalg.solve(matrices, np.eye(len(steps), 1))[:, :, 0]
    return matrices, solved / solved[:, :1]


def _distance(matrices: Floats, own: Floats, other: Floats) -> Floats:
    """log(bᵀRb / aᵀRa) for a row's own model a and another b. As 1 + (b-a)ᵀR(b-a) / aᵀRa, it is never negative."""
    least, excess = (np.einsum("ri,rij,rj->r", vector, matrices, vector) for vector in (own, other - own))
    return np.log1p(np.maximum(excess, 0) / least)


class Itakura(RestReferencedFeature):
    """The Itakura distance between a window's autoregressive (AR) model and the model of rest.

    With a = [1, a1 .. ap] a model's coefficients and R the autocorrelation matrix,
    ``D(x, y) = log(a_yᵀ R_x a_y / a_xᵀ R_x a_x)``. Rest's model comes from the training windows of rest. If rest was
    not cued, it comes from the pauses between cues, and with no pauses from all windows. A window (channels, samples)
    gives one value for each electrode, with no unit.

    Parameters
    ----------
    order : int
        p. The paper tries 6 and 10.
    distance : {"from-rest", "symmetric"}
        D(rest, window), or the mean of both directions.
    electrodes : list of str
        All, unless given.
    log : bool
        Give the distance's logarithm.
    taper : bool
        Apply a Hamming taper before the autocorrelation. The paper names none.

    References
    ----------
    Hrisca-Eva and Lazar 2021, doi:10.18280/ts.380202, Eq. 1-9.
    """

    order: int = Field(default=6, ge=1, le=20)
    distance: Literal["from-rest", "symmetric"] = "symmetric"
    electrodes: tuple[str, ...] = ()
    log: bool = False
    taper: bool = True

    def fit(self, windows: Examples, info: WindowInfo) -> Params:
        resting = windows.labels == windows.classes.index(REST) if REST in windows.classes else slice(None)
        rows = windows.values[resting][:, rows_of(self.electrodes, info)]
        return {"rest": _autocorrelations(rows, self.order, self.taper).mean(axis=0)}

    def extractor(self, info: WindowInfo, params: Params) -> Extractor:
        rows, (rest_matrices, rest_model) = rows_of(self.electrodes, info), _ar_model(params["rest"])

        def extract(window: Floats) -> Floats:
            matrices, model = _ar_model(_autocorrelations(window[rows], self.order, self.taper))
            distances = _distance(rest_matrices, rest_model, model)
            if self.distance == "symmetric":
                distances = (distances + _distance(matrices, model, rest_model)) / 2
            return np.log(distances + _LOG_FLOOR) if self.log else distances

        return extract

    def names(self, info: WindowInfo) -> list[str]:
        return [f"{info.channels[row]} Itakura distance" for row in rows_of(self.electrodes, info)]
