"""Requests to the service, on its control socket or its WebSocket."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from rolandic.errors import RolandicError
from rolandic.files.toml import Settings, describe_invalid

LARGEST_REQUEST = 1024
LARGEST_QUESTION = 40_000  # the longest texts, with every character escaped
LONGEST_TEXT, LONGEST_OPTION = 300, 80  # characters
_READING_SECONDS = 2.0
_SPOKEN_PER_SECOND = 13  # characters, in a browser's voice
_CLASS_NAMES_CHARACTERS = 30
_NO_OBJECT = ("json_invalid", "model_type")  # pydantic's names for these errors
_FORM = 'A request is {"action": ACTION}, with "pause", "resume", "status", "ask", "follow" or "cancel".'


class Ask(Settings):
    """A question to open. `Question` checks the options."""

    options: tuple[Annotated[str, Field(max_length=LONGEST_OPTION)], ...] = ("yes", "no")
    text: str = Field("", max_length=LONGEST_TEXT)
    error: float = Field(0.05, gt=0, lt=0.5)
    aloud: bool = False  # pages speak it, and each prompt stays for as long as that takes

    @property
    def reading_seconds(self) -> float:
        """The time to read a prompt, or to hear its options and the names of their classes."""
        spoken = sum(len(option) + 2 for option in self.options) + _CLASS_NAMES_CHARACTERS
        return _READING_SECONDS + (spoken / _SPOKEN_PER_SECOND if self.aloud else 0)

    @property
    def speaking_seconds(self) -> float:
        """The time to hear the question itself, before the first prompt."""
        return len(self.text) / _SPOKEN_PER_SECOND if self.aloud else 0


class Request(Ask):
    """`id` names the question to follow or cancel."""

    v: Literal[1] = 1
    action: Literal["pause", "resume", "status", "ask", "follow", "cancel"]
    id: str | None = Field(None, max_length=40)

    @model_validator(mode="after")
    def _fields_suit_the_action(self) -> Self:
        allowed = {"ask": set(Ask.model_fields), "follow": {"id"}, "cancel": {"id"}}.get(self.action, set())
        if strays := self.model_fields_set - allowed - {"v", "action"}:
            raise ValueError(f"'{self.action}' takes no '{min(strays)}'")
        if self.action == "follow" and self.id is None:
            raise ValueError("'follow' needs the question's 'id'")
        return self


def parse_request(frames: list[bytes]) -> Request:
    too_large = RolandicError(
        f"A request is one frame of at most {LARGEST_REQUEST} bytes, or {LARGEST_QUESTION} for a question."
    )
    if len(frames) != 1 or len(frames[0]) > LARGEST_QUESTION:
        raise too_large
    try:
        request = Request.model_validate_json(frames[0])
    except ValidationError as error:
        understood = all(
            problem["loc"][:1] != ("action",) and problem["type"] not in _NO_OBJECT for problem in error.errors()
        )
        raise RolandicError(f"The request is wrong: {describe_invalid(error)}." if understood else _FORM) from error
    if request.action != "ask" and len(frames[0]) > LARGEST_REQUEST:
        raise too_large
    return request
