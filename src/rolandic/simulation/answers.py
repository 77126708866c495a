"""How a simulated person answers questions."""

from collections.abc import Sequence

from rolandic.transport.messages import Message, QuestionStatus


def wanted_option(question: QuestionStatus, wishes: Sequence[str] = ()) -> str:
    """The first of `wishes` that the question offers, or else its first option."""
    return next((wish for wish in wishes if wish in question.options), question.options[0])


def answering_movement(message: Message | None, wishes: Sequence[str] = ()) -> str | None:
    """What to imagine for the message's question, or None if none is open."""
    question = message.question if message else None
    if not (question and question.open):
        return None
    return question.prompt[wanted_option(question, wishes)] if question.prompt else "rest"
