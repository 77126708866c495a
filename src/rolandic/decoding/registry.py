"""The names by which recipes and model files know parts. A name never changes; where its class lives may."""

import importlib
from importlib.metadata import entry_points
from typing import Any

from pydantic import ValidationError

from rolandic.decoding.parts import Part
from rolandic.tomlfiles import describe_invalid

PARTS: dict[str, dict[str, str]] = {
    "features": {
        "modwt-covariance": "covariance.ModwtCovariance",
        "ordwt-covariance": "covariance.OrdwtCovariance",
        "delay-covariance": "covariance.DelayCovariance",
        "ordwt-ar": "ordwt_ar.OrdwtAr",
    },
    "selectors": {},
    "augmenters": {},
    "classifiers": {
        "logistic": "linear.Logistic",
        "lda": "gaussian.Lda",
        "qda": "gaussian.Qda",
        "mahalanobis": "gaussian.Mahalanobis",
        "knn": "neighbours.Knn",
        "tree": "trees.Tree",
        "forest": "trees.Forest",
        "boosted-trees": "trees.BoostedTrees",
        "mlp": "mlp.Mlp",
    },
}


def build_part(group: str, table: Any) -> Part:
    """The part that a recipe's table describes. Other packages add kinds as entry points in `rolandic.<group>`."""
    if isinstance(table, Part):
        return table
    if not isinstance(table, dict) or not isinstance(table.get("kind"), str):
        raise ValueError(f"needs a key 'kind', one of {', '.join(PARTS[group])}")
    try:
        return _find(group, table["kind"]).model_validate(table)
    except ValidationError as error:
        raise ValueError(describe_invalid(error)) from error


def _find(group: str, kind: str) -> type[Part]:
    if kind in PARTS[group]:
        module, name = PARTS[group][kind].split(".")
        return getattr(importlib.import_module(f"rolandic.decoding.{group}.{module}"), name)
    installed = entry_points(group=f"rolandic.{group}")
    if kind not in installed.names:
        known = ", ".join([*PARTS[group], *sorted(installed.names)])
        raise ValueError(f"unknown kind '{kind}'; install the package that provides it, or use one of {known}")
    return installed[kind].load()
