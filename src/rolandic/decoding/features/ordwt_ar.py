"""Burg AR coefficients of each ORDWT band (Al Ghayab et al. 2025)."""

import numpy as np
from pydantic import Field

from rolandic.arrays import Floats
from rolandic.decoding.features.wavelets import OrdwtFeature
from rolandic.decoding.parts import Extractor, Montage, Params
from rolandic.dsp.autoregression import burg
from rolandic.dsp.ordwt import half_basis, ordwt


class OrdwtAr(OrdwtFeature):
    order: int = Field(default=6, ge=1, le=20)
    log_power: bool = True  # the coefficients are blind to amplitude, which is what imagery changes

    def extractor(self, montage: Montage, params: Params) -> Extractor:
        gains, basis = self.gains(montage), half_basis(montage.samples)

        def extract(window: Floats) -> Floats:
            coefficients, powers = burg(ordwt(window, gains, basis).reshape(-1, montage.samples), self.order)
            if self.log_power:
                return np.column_stack([coefficients, np.log(powers + 1e-12)]).ravel()
            return coefficients.ravel()

        return extract

    def names(self, montage: Montage) -> list[str]:
        terms = [f"ar{lag}" for lag in range(1, self.order + 1)] + ["power"] * self.log_power
        return [f"{c} {term} {peak:.3g} Hz" for peak in self.peaks(montage) for c in montage.channels for term in terms]
