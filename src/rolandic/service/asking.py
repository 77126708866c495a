"""The service's one question at a time: who may open it, and the ways in which it ends. It has no thread or clock."""

import math
from collections.abc import Sequence
from typing import Any

from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decision
from rolandic.decoding.online.question import Question
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.errors import RolandicError
from rolandic.transport.messages import Outcome, QuestionStatus
from rolandic.transport.requests import Ask

ASKER_SECONDS = 3.0  # an asker who has been silent for this long has gone
SILENCE_SECONDS = 10.0  # a question ends by counting decisions, so it must be ended when none come
OUTCOME_SECONDS = 5.0  # for which messages carry an ended question
# The person is still imagining when the answer comes, and that must not become a command.
_DECISIONS_WITHHELD = 2 * DECISIONS_PER_SECOND
_OUTCOMES_KEPT = 16  # for askers who look after the next question has opened


class Asking:
    """Steps one `Question` at a time. Times are seconds on any steady clock.

    `status` is what messages carry: the open question, or for a few seconds the one that has ended.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.status: QuestionStatus | None = None
        self._question: Question | None = None
        self._ended: dict[str, QuestionStatus] = {}
        self._asker_heard_at = self._decision_at = self._ended_at = -math.inf
        self._to_withhold = 0
        self._to_skip = 0  # decisions, while the question itself is being spoken

    @property
    def is_open(self) -> bool:
        return self._question is not None

    @property
    def withholds_commands(self) -> bool:
        return self.is_open or self._to_withhold > 0

    def open(self, ask: Ask, question_id: str, now: float) -> QuestionStatus:
        if self.is_open:
            raise RolandicError("Another question is open. Wait for its end, or cancel it.")
        question = Question(self._model, ask.options, ask.error, reading_seconds=ask.reading_seconds)
        self._question = question
        self._asker_heard_at = self._decision_at = now
        self._to_skip = round(ask.speaking_seconds * DECISIONS_PER_SECOND)
        self.status = QuestionStatus(
            id=question_id, text=ask.text, options=question.options, aloud=ask.aloud, **self._progress(question)
        )
        return self.status

    def follow(self, question_id: str, now: float) -> QuestionStatus:
        """How that question stands. Calling this shows that its asker is still there."""
        if self.is_open and self.status and self.status.id == question_id:
            self._asker_heard_at = now
            return self.status
        if question_id not in self._ended:
            raise RolandicError("The service knows no such question. It may have restarted: ask again.")
        return self._ended[question_id]

    def cancel(self, question_id: str | None, now: float, outcome: Outcome = "cancelled") -> None:
        """End that question, or with None whichever is open."""
        if self.is_open and self.status and question_id in (None, self.status.id):
            self._end(outcome, now)

    def hear(self, decisions: Sequence[Decision], now: float) -> None:
        question = self._question
        if question is None or self.status is None:
            self._to_withhold = max(self._to_withhold - len(decisions), 0)
            return
        for decision in decisions:
            self._decision_at = now
            if self._to_skip:
                self._to_skip -= 1
            elif not question.done:
                question.update(decision)
        self.status = self.status.model_copy(update=self._progress(question))
        if question.done:
            self._end("unanswered" if question.answer is None else "answered", now, question.answer)

    def expire(self, now: float) -> None:
        if not self.is_open:
            if now > self._ended_at + OUTCOME_SECONDS:
                self.status = None
        elif now > self._asker_heard_at + ASKER_SECONDS:
            self._end("dropped", now)
        elif now > self._decision_at + SILENCE_SECONDS:
            self._end("no_signal", now)

    def _end(self, outcome: Outcome, now: float, answer: str | None = None) -> None:
        assert self.status
        ending = {"open": False, "outcome": outcome, "answer": answer, "prompt": None, "reading": False}
        self.status = self._ended[self.status.id] = self.status.model_copy(update=ending)
        if len(self._ended) > _OUTCOMES_KEPT:
            del self._ended[next(iter(self._ended))]
        self._question = None
        self._ended_at = now
        self._to_withhold = _DECISIONS_WITHHELD

    def _progress(self, question: Question) -> dict[str, Any]:
        return {
            "round": question.round,
            "prompt": dict(question.prompt) if question.prompt and not self._to_skip else None,
            "reading": bool(question.reading),
            "seconds": round(float(question.seconds), 2),
            "longest_round": float(question.longest_round),
            "beliefs": {option: round(float(belief), 4) for option, belief in question.beliefs.items()},
        }
