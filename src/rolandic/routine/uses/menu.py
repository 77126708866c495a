"""The person's own menu, as a state machine over questions. It has no chair in it, so it can never arm one.

closed -> opening -> main -> board -> said -> closed
                       +---> calling -> closed
"""

from collections.abc import Sequence
from typing import Literal

from rolandic.transport.requests import Ask

Step = Literal["closed", "opening", "main", "board", "said", "calling"]
Act = Literal["say", "unsay", "call", "uncall", "play", "rest"]

OPEN, NOT_NOW = "Open my menu", "Not now"
SAY, HELP, PLAY, REST = "Say something", "Call for help", "Play a game", "Rest"
RESUME, LEAVE = "Back to the game", "Leave the game"
BACK, DONE, MORE, UNDO = "Go back", "That is all", "Something else", "That was a mistake"
KEEP_CALLING = "Keep calling"
# Shares of wrong answers to allow. Opening by mistake disturbs, and a call that ends by mistake may do harm.
OPENING_ERROR, USUAL_ERROR, UNCALLING_ERROR = 0.005, 0.05, 0.002
UNLIKELY_OPENING = 0.05  # the belief at which that question is withdrawn, long before it would give up by itself


class Menu:
    """`question` is what should be asked now, and `answered` takes its answer. `need` is the latest one chosen."""

    def __init__(self) -> None:
        self.step: Step = "closed"
        self.need = ""

    @property
    def is_open(self) -> bool:
        return self.step not in ("closed", "opening")

    def question(self, board: Sequence[str], playing: bool, aloud: bool) -> Ask | None:
        """`playing` says whether the menu has interrupted a game."""
        options: Sequence[str]
        error = USUAL_ERROR
        match self.step:
            case "closed":
                return None
            case "opening":
                text, options = "Open your menu?", (OPEN, NOT_NOW)
                error = OPENING_ERROR
            case "main":
                text, options = "What would you like?", (SAY, HELP, *((RESUME, LEAVE) if playing else (PLAY, REST)))
            case "board":
                text, options = "What would you like to say?", (*board, BACK)
            case "said":
                text, options = f"You said: {self.need}", (DONE, MORE, UNDO)
            case "calling":
                text, options = "Help is being called.", (KEEP_CALLING, UNDO)
                error = UNCALLING_ERROR
        return Ask(text=text, options=tuple(options), error=error, aloud=aloud)

    def answered(self, answer: str | None) -> Act | None:
        """Go on from the question's answer, and say what is to be done. No answer closes the menu."""
        act: Act | None = None
        if self.step == "board" and answer not in (None, BACK):
            self.need = answer or ""
            self.step, act = "said", "say"
        else:
            self.step, act = _NEXT.get((self.step, answer), ("closed", None))
        return act


_NEXT: dict[tuple[Step, str | None], tuple[Step, Act | None]] = {
    ("opening", OPEN): ("main", None),
    ("main", SAY): ("board", None),
    ("main", HELP): ("calling", "call"),
    ("main", PLAY): ("closed", "play"),
    ("main", REST): ("closed", "rest"),
    ("main", LEAVE): ("closed", "rest"),
    ("board", BACK): ("main", None),
    ("said", MORE): ("main", None),
    ("said", UNDO): ("board", "unsay"),
    ("calling", UNDO): ("main", "uncall"),
}
