"""The base classes of features, selectors, augmenters and classifiers, which are the parts of a recipe.

A part is a pydantic model of its recipe keys. What it learns is a dictionary of arrays, which a model file stores.
The live service imports the parts that a model names, so they import fitting libraries inside `fit`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rolandic.channels.labels import label_key, short_list
from rolandic.dsp.arrays import Bools, Floats, Ints
from rolandic.errors import RolandicError
from rolandic.files.toml import Settings

Params = dict[str, NDArray[Any]]
Extractor = Callable[[Floats], Floats]
Predictor = Callable[[Floats], Floats]
REST = "rest"
SYNTHETIC = -1  # the trial of a row that an augmenter made


@dataclass(frozen=True)
class WindowInfo:
    """The layout of the windows that a feature gets: C-ordered microvolts shaped (channels, samples).

    Attributes
    ----------
    rate : float
        Samples a second, after any decimation.
    channels : tuple of str
        The name of each row.
    samples : int
        The length of a window.
    """

    rate: float
    channels: tuple[str, ...]
    samples: int

    def row(self, electrode: str) -> int:
        """The row of this electrode. Raises `RolandicError` if there is none."""
        keys = [label_key(label) for label in self.channels]
        if label_key(electrode) not in keys:
            raise RolandicError(
                f"The method needs {electrode}, but has {short_list(self.channels)}. Name the channels with "
                "--channels, or list it under [signal] electrodes in the recipe to take the nearest."
            )
        return keys.index(label_key(electrode))


Montage = WindowInfo  # its name in the first release


@dataclass(frozen=True, eq=False)
class Examples:
    """Training windows or feature vectors, in the order of recording, with any synthetic rows last.

    Attributes
    ----------
    values : ndarray, shape (rows, channels, samples) or (rows, features)
        Windows in microvolts, or their features.
    labels : ndarray of int, shape (rows,)
        Indices into `classes`.
    trials : ndarray of int, shape (rows,)
        Each row's trial, or -1 for a synthetic row. The windows of a trial overlap, so a split must keep them together.
    classes : tuple of str
        The class names. Rest, if it was cued, is the last.
    parents : ndarray of int, shape (rows, any), optional
        The trials that each row was made from, repeated to fill the row. An augmenter may give it, so that a
        classifier can keep a synthetic row apart from its sources.
    """

    values: Floats
    labels: Ints
    trials: Ints
    classes: tuple[str, ...]
    parents: Ints | None = None

    def take(self, rows: Ints | Bools) -> "Examples":
        """The examples of these rows, given as indices or as a mask."""
        parents = None if self.parents is None else self.parents[rows]
        return Examples(self.values[rows], self.labels[rows], self.trials[rows], self.classes, parents)

    def source_trials(self) -> Ints:
        """The trials that each row was made from, shaped (rows, any). It has -1 where they are not known."""
        return self.trials[:, None] if self.parents is None else self.parents

    def weights(self) -> Floats:
        """Row weights that make the classes count equally, and that sum to the number of trials."""
        per_class = len(np.unique(self.trials)) / len(self.classes)
        return per_class / np.bincount(self.labels)[self.labels]


class Part(Settings):
    kind: str = ""  # the name under which a recipe found it


def _accepting_montage(method: Callable[..., Any]) -> Callable[..., Any]:
    """Let a method's `info` be given as `montage=`, its name in the first release."""

    @wraps(method)
    def call(*args: Any, **keywords: Any) -> Any:
        if "montage" in keywords and "info" not in keywords:
            keywords["info"] = keywords.pop("montage")
        return method(*args, **keywords)

    return call


def _accept_montage(feature: type) -> None:
    for name in ("fit", "extractor", "chosen_extractor", "names"):
        method = vars(feature).get(name)
        if inspect.isfunction(method) and "info" in inspect.signature(method).parameters:
            setattr(feature, name, _accepting_montage(method))


class Feature(Part):
    """Base class of features, which turn one window into a vector.

    A subclass declares its recipe keys as fields, and defines `extractor` and `names`. If it learns from the training
    windows, it also defines `fit`. Every method's `info` may also be given as ``montage``.
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        _accept_montage(cls)

    @property
    def learns(self) -> bool:
        """Whether `fit` learns anything. A feature that does not is computed once for all folds."""
        return type(self).fit is not Feature.fit

    def fit(self, windows: Examples, info: WindowInfo) -> Params:
        """Learn from the training windows.

        Parameters
        ----------
        windows : Examples
            Microvolts shaped (rows, channels, samples).
        info : WindowInfo

        Returns
        -------
        dict of str to ndarray
            Numeric arrays, which the model stores and gives to `extractor`.
        """
        return {}

    def extractor(self, info: WindowInfo, params: Params) -> Extractor:
        """Make the function that computes the feature of one window.

        Parameters
        ----------
        info : WindowInfo
        params : dict of str to ndarray
            What `fit` returned.

        Returns
        -------
        callable
            Maps microvolts (channels, samples) to finite values (features,). It must not change the window.
        """
        raise NotImplementedError

    def chosen_extractor(self, info: WindowInfo, params: Params, chosen: Ints) -> Extractor:
        """Like `extractor`, for only the entries that a selector kept. Override it to skip computing the others.

        Parameters
        ----------
        info : WindowInfo
        params : dict of str to ndarray
        chosen : ndarray of int, shape (kept,)
            Indices into the whole vector, in rising order.
        """
        extract = self.extractor(info, params)
        return lambda window: extract(window)[chosen]

    def names(self, info: WindowInfo) -> list[str]:
        """A name for each entry of the vector, with electrodes as separate words: ``C3 C4 correlation 8-16 Hz``."""
        raise NotImplementedError


_accept_montage(Feature)


class CovarianceFeature(Feature):
    """A feature whose extractor gives covariances (matrices, size, size), which become tangent vectors."""


class RestReferencedFeature(Feature):
    """A feature that measures against rest. Where rest was not cued, `fit` gets the pauses between cues as rest."""


class Selector(Part):
    """Base class of selectors, which keep some of the features. A subclass defines `select`."""

    def select(self, features: Examples, names: list[str], rng: np.random.Generator) -> Ints:
        """Choose features from the training data.

        Parameters
        ----------
        features : Examples
            Shaped (rows, features).
        names : list of str
            The name of each column.
        rng : numpy.random.Generator
            The source of all randomness, so that a fit can be repeated.

        Returns
        -------
        ndarray of int
            The columns to keep, the best first where there is an order.
        """
        raise NotImplementedError


class Augmenter(Part):
    """Base class of augmenters, which add synthetic training examples.

    A subclass defines `add_windows`, `add_features` or both. New rows come after the given ones, as trial -1.
    """

    def add_windows(self, windows: Examples, rng: np.random.Generator) -> Examples:
        """Add windows, before features are computed.

        Parameters
        ----------
        windows : Examples
            Microvolts shaped (rows, channels, samples).
        rng : numpy.random.Generator

        Returns
        -------
        Examples
            The given rows, then the new ones.
        """
        return windows

    def add_features(self, features: Examples, names: list[str], rng: np.random.Generator) -> Examples:
        """Add feature vectors, after selection.

        Parameters
        ----------
        features : Examples
            Shaped (rows, features).
        names : list of str
            The name of each column.
        rng : numpy.random.Generator

        Returns
        -------
        Examples
            The given rows, then the new ones.
        """
        return features


class Classifier(Part):
    """Base class of classifiers. A subclass defines `fit` and `predictor`."""

    def fit(self, features: Examples, rng: np.random.Generator) -> Params:
        """Learn from the training vectors.

        Parameters
        ----------
        features : Examples
            Shaped (rows, features). `features.weights()` makes the classes count equally.
        rng : numpy.random.Generator

        Returns
        -------
        dict of str to ndarray
            Numeric arrays, which the model stores and gives to `predictor`.
        """
        raise NotImplementedError

    def predictor(self, params: Params) -> Predictor:
        """Make the function that scores feature vectors.

        Parameters
        ----------
        params : dict of str to ndarray
            What `fit` returned.

        Returns
        -------
        callable
            Maps (rows, features) to finite log-probabilities (rows, classes), up to a constant for each row.
        """
        raise NotImplementedError


def nested(prefix: str, params: Params) -> Params:
    """The arrays with `prefix/` before each name, so that several parts' arrays fit in one dictionary."""
    return {f"{prefix}/{name}": array for name, array in params.items()}


def unnested(prefix: str, params: Params) -> Params:
    """The arrays whose names begin with `prefix/`, without it."""
    return {name[len(prefix) + 1 :]: array for name, array in params.items() if name.startswith(f"{prefix}/")}
