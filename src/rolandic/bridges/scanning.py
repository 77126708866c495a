"""Single-switch scanning: choices are offered in turn, and a command picks one. Both bridges use it."""

from collections.abc import Sequence

from rolandic.transport.messages import Message

USUAL_DELAY_SECONDS = 2.0  # from cue to command, for a model that does not say
SHORTEST_OFFER_SECONDS, LONGEST_OFFER_SECONDS = 2.0, 8.0
RELEASE_SECONDS = 1.0  # without a command after a pick, so that one wavering command does not pick twice
_LATE_SHARE = 1 / 3  # of an offer, at the most, in which a command answers the one before


def offer_seconds(delay: float | None) -> float:
    """How long each choice is offered. Most commands come between a half and twice the model's median delay."""
    return min(max(1.5 * (delay or USUAL_DELAY_SECONDS) + 0.5, SHORTEST_OFFER_SECONDS), LONGEST_OFFER_SECONDS)


class Scanner:
    """Offers `choices` in turn, starting from the first after each pick. Its time passes only while it is stepped."""

    def __init__(self, choices: Sequence[str], after_pick: bool = False) -> None:
        self.choices = tuple(choices)
        self._offer_seconds = offer_seconds(None)
        self.restart()
        self._release_left = RELEASE_SECONDS if after_pick else 0.0

    def restart(self) -> None:
        """Offer the first choice."""
        self._offers, self._release_left = 0.0, 0.0  # choices offered so far, with the current one's fraction

    @property
    def offered(self) -> str | None:
        """The choice on offer, or None while the last pick's command has not ended."""
        return None if self._release_left > 0 else self._choice(self._offers)

    @property
    def progress(self) -> float:
        """The share of the current offer that has passed."""
        return self._offers % 1

    @property
    def unanswered(self) -> bool:
        """Whether every choice has been offered, with time for a late answer to the last, and none was picked."""
        return self._offers >= len(self.choices) + _LATE_SHARE

    def step(self, message: Message, seconds: float) -> str | None:
        """Let `seconds` pass, and return the choice that `message` picks, if it does."""
        self._offer_seconds = offer_seconds(message.delay)
        if self._release_left > 0:
            if message.command:
                self._release_left = RELEASE_SECONDS
            elif message.state == "ok":  # a blink that splits a command is no rest
                self._release_left -= seconds
            return None
        if message.command is None:
            self._offers += seconds / self._offer_seconds
            return None
        # Nobody answers in under half the delay, so a command that early is a late answer to the choice before.
        too_early = min((message.delay or USUAL_DELAY_SECONDS) / 2 / self._offer_seconds, _LATE_SHARE)
        picked = self._choice(max(self._offers - too_early, 0.0))
        self._offers, self._release_left = 0.0, RELEASE_SECONDS
        return picked

    def _choice(self, offers: float) -> str:
        return self.choices[int(offers) % len(self.choices)]
