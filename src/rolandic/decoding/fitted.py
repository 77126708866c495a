"""What a fit learnt, by name, and the names under which a model file stores it."""

from dataclasses import dataclass, field

import numpy as np

from rolandic.decoding.online.artifacts import GateSettings
from rolandic.decoding.online.frontend import Filters
from rolandic.decoding.parts import CovarianceFeature, Params, nested, unnested
from rolandic.decoding.recipe import Recipe
from rolandic.dsp.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class FittedSignal:
    """What takes samples to a window."""

    filters: Filters
    gate: GateSettings
    usual_power: Floats  # of each channel at calibration, in µV²
    projection: Floats  # (the window's rows, channels)
    taper: Floats
    recentring_seconds: float
    whiteners: Floats | None  # where re-centring starts, if the recipe whitens the signal


@dataclass(frozen=True, eq=False)
class FittedFeature:
    """One of the recipe's features."""

    params: Params
    whiteners: Floats | None = None  # where re-centring starts, if the feature is a covariance
    chosen: Ints | None = None  # the values that a selector kept


@dataclass(frozen=True, eq=False)
class FittedView:
    """One classifier, on some of the features."""

    classifier: Params
    ranked: Ints | None = None  # the values that a selector kept, the best first
    top_up: Params = field(default_factory=dict)  # the linear correction that top-ups have learnt


@dataclass(frozen=True, eq=False)
class Fitted:
    """Everything that a model needs to score a window."""

    signal: FittedSignal
    features: tuple[FittedFeature, ...]
    views: tuple[FittedView, ...]
    best_ends: Floats | None = None  # the first and last seconds after a cue that the time search chose

    @classmethod
    def from_arrays(cls, recipe: Recipe, arrays: Params) -> "Fitted":
        """Read a model's stored arrays. A missing one raises KeyError."""
        signal = FittedSignal(
            filters=Filters(
                int(arrays["filters/decimation"].item()),
                arrays["filters/broad"],
                arrays["filters/band"],
                arrays["filters/bursts"],
            ),
            gate=GateSettings(arrays["burst_knees"], arrays["burst_limits"], arrays["burst_holds"]),
            usual_power=arrays["usual_power"],
            projection=arrays["projection"],
            taper=arrays["taper"],
            recentring_seconds=float(arrays["recentring_seconds"].item()),
            whiteners=arrays["signal_whiteners"] if recipe.signal.whiten else None,
        )
        features = tuple(
            FittedFeature(
                params=unnested(f"feature{index}", arrays),
                whiteners=arrays[f"whiteners{index}"] if isinstance(feature, CovarianceFeature) else None,
                chosen=arrays.get(f"chosen{index}"),
            )
            for index, feature in enumerate(recipe.features)
        )
        views = tuple(
            FittedView(
                classifier=unnested(f"classifier{index}", arrays),
                ranked=arrays.get(f"ranked{index}"),
                top_up=unnested(f"top_up{index}", arrays),
            )
            for index in range(len(recipe.views))
        )
        return cls(signal, features, views, arrays.get("best_ends"))

    def to_arrays(self) -> Params:
        """The arrays that a model stores."""
        signal = self.signal
        arrays = {
            "filters/decimation": np.array(signal.filters.decimation),
            "filters/broad": signal.filters.broad,
            "filters/band": signal.filters.band,
            "filters/bursts": signal.filters.bursts,
            "burst_knees": signal.gate.knees,
            "burst_limits": signal.gate.limits,
            "burst_holds": signal.gate.holds,
            "usual_power": signal.usual_power,
            "projection": signal.projection,
            "taper": signal.taper,
            "recentring_seconds": np.array(signal.recentring_seconds),
            "signal_whiteners": signal.whiteners,
            "best_ends": self.best_ends,
        }
        for index, feature in enumerate(self.features):
            arrays |= nested(f"feature{index}", feature.params)
            arrays |= {f"whiteners{index}": feature.whiteners, f"chosen{index}": feature.chosen}
        for index, view in enumerate(self.views):
            arrays |= nested(f"classifier{index}", view.classifier) | nested(f"top_up{index}", view.top_up)
            arrays[f"ranked{index}"] = view.ranked
        return {name: array for name, array in arrays.items() if array is not None}
