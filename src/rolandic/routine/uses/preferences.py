"""What is remembered of how a person talks, plays and drives. It is part of their journal."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from rolandic.routine.uses.menu import BACK
from rolandic.transport.requests import LONGEST_OPTION

SIMULATED_CHAIR = "simulated"
MOST_NEEDS = 11  # with "Go back", as many as can be read from two metres
USUAL_BOARD = ("I am thirsty", "I am in pain", "Please move me", "I need the toilet", "I am too hot or cold")
Brake = Literal["clench", "key"]
Key = Literal["left", "right", "up", "down", "space", "enter", "w", "a", "s", "d"]


class _Preferences(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, frozen=True)


class ChairPreferences(_Preferences):
    """`port` is a serial port, or SIMULATED_CHAIR. Without `drive`, the mode suits the number of movements."""

    port: str | None = Field(default=None, max_length=200)
    drive: Literal["cruise", "scan"] | None = None
    brake: Brake = "clench"
    speed: float = Field(default=0.3, gt=0, le=1)  # share of the chair's full speed
    own_speed: float | None = Field(default=None, ge=0.05, le=1.5)  # m/s, of a chair that is driven by switches
    sensors: bool = True


class Preferences(_Preferences):
    board: tuple[str, ...] = USUAL_BOARD
    aloud: bool = False
    game_by_questions: bool = False
    keys: dict[Annotated[str, Field(max_length=40)], Key] = Field(default_factory=dict)  # of each movement
    tap: bool = False
    chair: ChairPreferences = ChairPreferences()
    record: bool = True
    keep_mb: int = Field(default=2000, ge=10, le=10_000_000)

    @field_validator("board")
    @classmethod
    def _as_typed(cls, lines: tuple[str, ...]) -> tuple[str, ...]:
        """Blank lines and stray spaces are dropped."""
        needs = tuple(need for line in lines if (need := " ".join(line.replace("\ufeff", "").split())))
        if not 1 <= len(needs) <= MOST_NEEDS:
            raise ValueError(f"give 1 to {MOST_NEEDS} things to say, one on each line")
        if long := [need for need in needs if len(need) > LONGEST_OPTION]:
            raise ValueError(f"shorten '{long[0][:20]}…' to {LONGEST_OPTION} letters")
        folded = [need.casefold() for need in (BACK, *needs)]
        if twins := [need for need in needs if folded.count(need.casefold()) > 1]:
            raise ValueError(f"'{twins[0]}' would be there twice, so change it")
        return needs
