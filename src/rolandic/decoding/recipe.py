"""A method as a TOML file: pre-processing, features, optional selection and augmentation, a classifier."""

from functools import partial
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, SerializeAsAny, model_validator

from rolandic.decoding.parts import Augmenter, Classifier, Feature, Selector
from rolandic.decoding.registry import build_part
from rolandic.files.toml import Settings, built_in_names, find_toml, load_toml

DEFAULT_METHOD = "wavelet-tangent"
_FOLDER = "calibration/methods"


class Preprocessing(Settings):
    """A recipe's `[signal]` table: what happens to the samples before they are cut into windows."""

    band: tuple[float, float] = (6.0, 35.0)  # Hz, causal Butterworth
    order: int = Field(default=4, ge=1, le=8)
    rate: float = Field(default=120.0, ge=100, le=2000)  # faster signals are decimated, to no less than this
    average_reference: bool = False
    electrodes: tuple[str, ...] = ()  # use these alone, or the nearest to each
    whiten: bool = False  # by the running covariance of the day, which re-centres any feature
    components: int | None = Field(default=None, ge=2, le=64)  # more channels than this are reduced to it, per user

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if not 0 < self.band[0] < self.band[1] <= 0.4 * self.rate:
            raise ValueError(f"band must rise from above 0 to at most {0.4 * self.rate:g} Hz, which is 0.4 of rate")
        return self


class Window(Settings):
    """A recipe's `[window]` table: the window's shape, and which windows of a trial are trained on."""

    seconds: float = Field(default=2.0, ge=0.25, le=10)
    taper: float = Field(default=0.0, ge=0, le=1)  # the share of it that fades in and out
    memory: float | None = Field(default=None, ge=0.1, le=60)  # seconds in which the weight of old signal falls to 1/e
    # Training windows end between these times after the cue, and within it.
    first_end: float = Field(default=2.0, ge=0.25)
    last_end: float = Field(default=60.0, ge=0.25)
    step: float = Field(default=0.25, ge=0.0625)
    search: float | None = Field(default=None, ge=0.25)  # train only on the best span of ends that is this long
    search_step: float = Field(default=0.25, ge=0.05)  # between the spans that are tried
    # Accuracy is judged by the window that ends this long after the cue, or at the searched time. Otherwise at 2-4 s.
    scored_at: Annotated[float, Field(ge=0.25)] | Literal["best"] | None = None

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.last_end < self.first_end:
            raise ValueError("last_end is before first_end")
        if self.scored_at == "best" and self.search is None:
            raise ValueError('scored_at = "best" needs search')
        return self


class Recipe(Settings):
    """A whole method, as its TOML file describes it."""

    version: Literal[1] = 1
    name: str = ""
    description: str = ""
    seed: int = Field(default=0, ge=0)
    # `average` gives each feature its own classifier and averages their log-probabilities.
    combine: Literal["concatenate", "average"] = "concatenate"
    signal: Preprocessing = Preprocessing()
    window: Window = Window()
    features: tuple[Annotated[SerializeAsAny[Feature], BeforeValidator(partial(build_part, "features"))], ...] = Field(
        min_length=1
    )
    selection: Annotated[SerializeAsAny[Selector], BeforeValidator(partial(build_part, "selectors"))] | None = None
    augmentation: Annotated[SerializeAsAny[Augmenter], BeforeValidator(partial(build_part, "augmenters"))] | None = None
    classifier: Annotated[SerializeAsAny[Classifier], BeforeValidator(partial(build_part, "classifiers"))]

    @property
    def views(self) -> list[list[int]]:
        """For each classifier, the features that it sees."""
        indices = list(range(len(self.features)))
        return [[index] for index in indices] if self.combine == "average" else [indices]


def method_names() -> list[str]:
    return built_in_names(_FOLDER)


def load_recipe(name_or_path: str = DEFAULT_METHOD) -> Recipe:
    path = find_toml(name_or_path, _FOLDER, "method")
    recipe = load_toml(path, Recipe)
    return recipe.model_copy(update={"name": recipe.name or path.stem})
