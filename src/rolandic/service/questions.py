"""Gives `Asking` a clock and a lock, since the worker, the sockets and the routine all reach it."""

import contextlib
import secrets
import threading
import time
from collections.abc import Iterator, Sequence

from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decision
from rolandic.service.asking import Asking
from rolandic.service.publisher import Publisher
from rolandic.transport.messages import Outcome, QuestionStatus
from rolandic.transport.requests import Ask


class Questions:
    """The methods of `Asking`, for any thread. Each change reaches the publisher before the call returns."""

    def __init__(self, model: Model, publisher: Publisher) -> None:
        self._asking = Asking(model)
        self._publisher = publisher
        self._lock = threading.Lock()

    @property
    def is_open(self) -> bool:
        return self._asking.is_open

    def open(self, ask: Ask) -> QuestionStatus:
        with self._changing() as now:
            return self._asking.open(ask, secrets.token_hex(6), now)

    def follow(self, question_id: str) -> QuestionStatus:
        with self._changing() as now:
            return self._asking.follow(question_id, now)

    def cancel(self, question_id: str | None = None, outcome: Outcome = "cancelled") -> None:
        with self._changing() as now:
            self._asking.cancel(question_id, now, outcome)

    def hear(self, decisions: Sequence[Decision]) -> bool:
        """Give the question these decisions, and say whether their commands must be withheld."""
        with self._changing() as now:
            self._asking.hear(decisions, now)
            return self._asking.withholds_commands

    def expire(self) -> None:
        with self._changing() as now:
            self._asking.expire(now)

    @contextlib.contextmanager
    def _changing(self) -> Iterator[float]:
        with self._lock:
            yield time.monotonic()
            if self._asking.status is not self._publisher.question:
                self._publisher.set_question(self._asking.status)
