"""What calibration chooses for turning a model's scores into commands."""

import math

from pydantic import BaseModel, ConfigDict, Field

from rolandic.files.toml import Settings

THRESHOLD = 0.85  # of a model with rest: the share of the movements' probability that one of them needs
TIME_CONSTANT = 0.5  # seconds over which "is this a movement?" is averaged
TIME_CONSTANT_WITHOUT_REST = 1.0  # nothing then says that no movement is imagined, so one must persist
SENSITIVITY_STEP = 1.5  # in the odds of the threshold

# The false commands a minute that Rice's formula gives at no deviation. Of several movements, some fail "which?".
_CROSSINGS_OF_ONE, _CROSSINGS_OF_SEVERAL = 7.5, 5.6
_LEAST_BUDGET, _LEAST_DEVIATIONS = 0.01, 1.0  # bound the formula at both ends
_SHARE_OF_IMAGERY = 2 / 3  # a strong signal loses few hits by going this far towards imagery, and gains stillness


class LeadStatistics(BaseModel):
    """The lead in held-out trials. The lead is the log odds of any movement against rest."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    rest: float  # its mean at rest
    imagery: float  # its mean in imagery
    overall: float  # its mean over whole sessions, to which re-centring draws it
    deviation: float = Field(gt=0)  # its standard deviation within rest and within imagery

    def onset_for(self, false_per_minute: float, movements: int) -> float:
        """How far above rest the lead must be for a command, at this budget of false commands.

        A Gaussian signal passes z standard deviations at a rate in proportion to exp(-z²/2) (Rice's formula).
        """
        crossings = _CROSSINGS_OF_ONE if movements == 1 else _CROSSINGS_OF_SEVERAL
        squared = 2 * math.log(crossings / max(false_per_minute, _LEAST_BUDGET))
        deviations = math.sqrt(max(squared, _LEAST_DEVIATIONS**2))
        towards_imagery = _SHARE_OF_IMAGERY * (self.imagery - self.rest) / max(1.0, false_per_minute) ** 0.25
        return max(deviations * self.deviation, towards_imagery)


class Thresholds(Settings):
    """A model's temperature and threshold. One with rest also has the statistics of its lead, and an onset."""

    temperature: float = Field(default=1.0, gt=0)
    time_constant: float = Field(default=TIME_CONSTANT, gt=0)
    threshold: float = Field(default=1.0, gt=0, le=1)  # 1 is never passed
    lead: LeadStatistics | None = None
    onset: float = Field(default=1.0, gt=0)  # the lead above rest's level at which the evidence reaches THRESHOLD

    def shifted(self, sensitivity: float, classes: int) -> "Thresholds":
        """Apply a sensitivity. Each step lowers the odds of the threshold's place between guessing and certainty."""
        guess = 1 / classes
        place = (self.threshold - guess) / (1 - guess)
        place /= place + (1 - place) * SENSITIVITY_STEP**sensitivity
        return self.model_copy(update={"threshold": guess + place * (1 - guess)}) if sensitivity else self
