"""The service's reply to a request for its status."""

from pydantic import BaseModel, Field

from rolandic.transport.states import State


class ServiceStatus(BaseModel):
    """What `rolandic status --json` prints, and `Client.status` returns."""

    run: str = Field(description="As in the messages.")
    state: State = Field(description="Of the newest message.")
    reason: str | None = Field(description="Of the newest message.")
    paused: bool = Field(description="Whether a request has paused the service.")
    source: str = Field(description="The amplifier or stream.")
    connected: bool = Field(description="Whether the source is open.")
    channels: list[str] = Field(description="The model's.")
    classes: list[str] = Field(description="The model's.")
    rate: float = Field(description="The model's, in hertz.")
    measured_rate: float | None = Field(description="Over the last 8 s.")
    samples: int = Field(description="Received.")
    lost_samples: int = Field(description="Sent and not received.")
    skipped_samples: int = Field(description="Left undecoded in overruns.")
    overruns: int = Field(description="How often decoding fell 1 s behind.")
    reconnections: int = Field(description="How often the source came back.")
    latency_ms: dict[str, float | None] = Field(
        description="`p50`, `p95`, `p99` and `max` from sample to message, over 10,000 decisions."
    )
    recording: str | None = Field(description="The file being written.")
    recording_error: str | None = Field(description="Why recording stopped.")
    uptime_s: float = Field(description="Seconds since the start.")
