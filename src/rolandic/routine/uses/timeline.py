"""Turns what changes during use into events that a carer can read. It has no clock or file."""

import datetime
import re
from typing import Literal

from pydantic import BaseModel

from rolandic.bridges.status import BridgeStatus
from rolandic.routine.plain_words import plain_words, signal_in_words
from rolandic.transport.messages import OUTCOMES_IN_WORDS, Message, QuestionStatus

Kind = Literal["use", "signal", "command", "question", "chair", "help"]


class Event(BaseModel):
    """One line of a day's timeline. `time` is local, with its offset from UTC."""

    v: Literal[1] = 1
    time: datetime.datetime
    kind: Kind
    text: str


class Timeline:
    """Is shown the state of things again and again, and keeps what is new in `events` for the caller to take."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self._last: dict[str, object] = {}

    def note(self, kind: Kind, text: str, time: datetime.datetime) -> None:
        self.events.append(Event(time=time, kind=kind, text=text))

    def note_change(self, topic: str, kind: Kind, text: str, time: datetime.datetime, key: object = None) -> None:
        """Note `text` if it, or else `key`, differs from the topic's last. Empty text is no event."""
        key = text if key is None else key
        if key != self._last.get(topic) and text:
            self.note(kind, text, time)
        self._last[topic] = key

    def see_message(self, message: Message | None, time: datetime.datetime, commands_count: bool) -> None:
        """`commands_count` is false while commands reach nothing."""
        if message is None:
            return
        if question := message.question:
            self.note_change("question", "question", _question_in_words(question), time, (question.id, question.open))
        # Blinks come every few seconds, and matter only if they halt the chair, which says so itself.
        if message.state != "artifact" and not (question and question.open):
            text = signal_in_words(message)
            self.note_change("signal", "signal", text, time, re.sub(r"\d", "", text))  # a new figure is no news
        if message.command:
            text = f"Command: {message.command}." if commands_count else ""
            self.note_change("command", "command", text, time, message.command_id)
        if message.clench:
            self.note_change("clench", "command", "The jaw was clenched.", time, message.clench_id)

    def see_chair(self, status: BridgeStatus | None, time: datetime.datetime) -> None:
        gone = "The chair is no longer connected, so it stands." if "chair" in self._last else ""
        if status or gone:
            self.note_change("chair", "chair", plain_words(status.text) if status else gone, time)

    def see_call(self, calling: bool, time: datetime.datetime) -> None:
        ended = "The call for help ended." if self._last.get("help") else ""
        self.note_change("help", "help", "Help was called." if calling else ended, time, calling)


def _question_in_words(question: QuestionStatus) -> str:
    if question.outcome is None:
        return f"Asked: {question.text} ({', '.join(question.options)})"
    return OUTCOMES_IN_WORDS[question.outcome] if question.answer is None else f"Answered: {question.answer}"
