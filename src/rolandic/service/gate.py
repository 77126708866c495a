"""Keeps the person's input from outputs that do not have it just now."""

from collections.abc import Callable, Sequence

from rolandic.transport.messages import Message

Sink = Callable[[str], object]


class Gate:
    """Passes each message on to `sinks`. While `closed_because` is set, they get `paused` and nothing of the EEG."""

    def __init__(self, sinks: Sequence[Sink]) -> None:
        self._sinks = sinks
        self.closed_because: str | None = None

    def __call__(self, text: str) -> None:
        if self._sinks and (reason := self.closed_because):
            text = Message.model_validate_json(text).muted("paused", reason).model_dump_json()
        for sink in self._sinks:
            sink(text)
