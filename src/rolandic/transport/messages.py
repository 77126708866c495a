"""The message that the service publishes: one frame of UTF-8 JSON that carries the whole state."""

import json
import math
import time
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from rolandic.transport.states import State

if TYPE_CHECKING:
    from rolandic.decoding.online.decoder import Decision

DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"
DEFAULT_TTL_MS = 250

_ONLY_OK_COMMANDS = {
    "if": {"properties": {"state": {"const": "ok"}}},
    "else": {"properties": {"command": {"type": "null"}}},
}


Outcome = Literal["answered", "unanswered", "cancelled", "dropped", "no_signal"]
OUTCOMES_IN_WORDS: dict[Outcome, str] = {
    "answered": "Answered.",
    "unanswered": "Nobody answered.",
    "cancelled": "The question was cancelled.",
    "dropped": "The question was dropped, because its asker had gone.",
    "no_signal": "The question ended, because no EEG was arriving.",
}


class QuestionStatus(BaseModel):
    """A question that is open, or that ended in the last few seconds."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    id: str = Field(description="New for each question.")
    text: str = Field(description="What is asked. It may be empty.")
    options: tuple[str, ...] = Field(description="Two to 32 texts.")
    open: bool = Field(True, description="While it is true, the state is `paused`.")
    aloud: bool = Field(False, description="Whether it is to be spoken, and has time for that.")
    round: int = Field(description="Counts from 1.")
    prompt: dict[str, str] | None = Field(description="The class to imagine for each option; null between rounds.")
    reading: bool = Field(description="True while a changed prompt is being read, and no EEG counts.")
    seconds: float = Field(description="Since this round's prompt appeared.")
    longest_round: float = Field(description="The seconds at which this round ends, unless it is clear sooner.")
    beliefs: dict[str, float] = Field(description="Of each option. What remains of 1 is 'nobody is answering'.")
    outcome: Outcome | None = Field(None, description="How it ended; null while it is open.")
    answer: str | None = Field(None, description="The chosen option, if the outcome is `answered`.")


class Message(BaseModel):
    """Act on the newest message only, and stop when there is none within `ttl_ms`. Ignore unknown fields."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    v: Literal[1] = Field(1, description="Version of this format.")
    run: str = Field(description="An id that is new at each start of the service.")
    seq: int = Field(ge=0, description="Counts the messages of a run.")
    t: float = Field(description="Time of the newest sample used, in seconds from the first sample.")
    sent: float = Field(description="Unix time of sending, by the sender's clock.")
    ttl_ms: int = Field(gt=0, description="How long the message may be acted on.")
    state: State = Field(description="Only `ok` may carry a command.")
    probabilities: dict[str, Annotated[float, Field(ge=0)]] | None = Field(
        description="Of each class in this window alone; null when the window was not classified."
    )
    command: str | None = Field(description="The class being held, or null for 'do nothing'.")
    command_id: int = Field(ge=0, description="Rises each time a command begins.")
    latency_ms: float | None = Field(None, description="From the newest sample's arrival to its decision being sent.")
    reason: str | None = Field(
        None, description="Why the state is not `ok`, or commands may not come, for people to read."
    )
    evidence: dict[str, float] | None = Field(None, description="Accumulated for each class.")
    threshold: float | None = Field(None, description="The evidence at which a command begins.")
    clench: bool = Field(False, description="True while the jaw is clenched, whatever the state.")
    clench_id: int = Field(0, ge=0, description="Rises each time a clench begins.")
    delay: float | None = Field(None, description="The model's median seconds from cue to command, if measured.")
    question: QuestionStatus | None = Field(None, description="The open question, or one that has just ended.")

    @model_validator(mode="after")
    def _only_ok_commands(self) -> Self:
        if self.command is not None and self.state != "ok":
            raise ValueError("a command needs the state 'ok'")
        return self

    def muted(self, state: State, reason: str) -> "Message":
        """A heartbeat in this message's place, for a reader that must not act on the EEG or on a clench."""
        kept = {name: getattr(self, name) for name in ("run", "seq", "t", "sent", "ttl_ms", "command_id", "question")}
        state = "stopped" if self.state == "stopped" else state
        return Message(**kept, state=state, reason=reason, probabilities=None, command=None)

    @classmethod
    def from_decision(
        cls,
        decision: "Decision",
        *,
        run: str,
        seq: int,
        sent: float | None = None,
        ttl_ms: int = DEFAULT_TTL_MS,
        latency_ms: float | None = None,
        delay: float | None = None,
        question: QuestionStatus | None = None,
    ) -> Self:
        """The message that carries `decision`. `sent` defaults to now; an unmeasured `delay` may be NaN."""
        return cls(
            v=1,
            run=run,
            seq=seq,
            t=decision.t,
            sent=time.time() if sent is None else sent,
            ttl_ms=ttl_ms,
            state=decision.state,
            probabilities=decision.probabilities,
            command=decision.command,
            command_id=decision.command_id,
            latency_ms=latency_ms,
            reason=decision.reason,
            evidence=decision.evidence,
            threshold=decision.threshold,
            clench=decision.clench,
            clench_id=decision.clench_id,
            delay=delay if delay is not None and math.isfinite(delay) else None,
            question=question,
        )


def json_schema() -> str:
    """The text of docs/message.schema.json."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | Message.model_json_schema() | _ONLY_OK_COMMANDS, indent=2) + "\n"
