"""A question's prompts as lines in a terminal."""

from typing import TextIO

from rolandic.files.printable import printable
from rolandic.transport.messages import QuestionStatus


class PromptPrinter:
    """Prints the question, and then each prompt that differs from the last."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._prompt: dict[str, str] | None = None
        self.latest: QuestionStatus | None = None

    def show(self, question: QuestionStatus) -> None:
        if self.latest is None and question.text:
            print(printable(question.text), file=self._stream, flush=True)
        self.latest = question
        if question.prompt and question.prompt != self._prompt:
            self._prompt = question.prompt
            pairs = "   ".join(f"{option}: {name.upper()}" for option, name in question.prompt.items())
            print(printable(f"Round {question.round}.  {pairs}"), file=self._stream, flush=True)
