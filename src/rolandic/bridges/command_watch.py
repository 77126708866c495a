"""Tells real rest from a gap in a command, and so which commands are new, which are meant, and which never end."""

import math
from collections import defaultdict

from rolandic.transport.messages import Message

REBUILDING_SECONDS = 0.75  # after an artifact or a warm-up the evidence has faded, so no command is not yet rest
SEPARATE_SECONDS = 0.3  # of rest; a command that returns after less is the same one, wavering
CONFIRMING_SECONDS = 2.5  # longer than most false commands stay sure
LONGEST_COMMAND_SECONDS = 15.0  # of one class; more is likelier a slipped electrode or a drift than a wish
LONGEST_UNRESTED_SECONDS = 28.0  # of classes in turn
PAUSE_SECONDS = 1.0  # after which those times start again


def is_sure(message: Message) -> bool:
    """Whether the message's command has the evidence that begins one. It is held on less, where false ones linger."""
    if message.command and message.evidence and message.threshold:
        return message.evidence.get(message.command, 1.0) >= message.threshold
    return bool(message.command)


class _Stretch:
    """How long something has gone on without a pause."""

    def __init__(self, longest_seconds: float) -> None:
        self.absent_for = math.inf
        self._longest_seconds = longest_seconds
        self._began = math.inf
        self._seconds = 0.0

    @property
    def too_long(self) -> bool:
        return self._seconds > self._longest_seconds and self.absent_for < PAUSE_SECONDS

    def go_on(self, clock: float) -> None:
        """Note that it is there at this time."""
        if self.absent_for >= PAUSE_SECONDS:
            self._began = clock
        self.absent_for = 0.0
        self._seconds = clock - self._began


class CommandWatch:
    """Follows the messages, whether the chair is armed or not.

    A command that follows another within `pair_seconds`, with real rest between them, confirms it.

    Attributes
    ----------
    count : int
        Commands that began after real rest.
    confirmed : bool
        The newest message holds a command that has stayed sure, or that is the second of a pair.
    """

    def __init__(self, pair_seconds: float) -> None:
        self.count = 0
        self.confirmed = False
        self._pair_seconds = pair_seconds
        self._any_class = _Stretch(LONGEST_UNRESTED_SECONDS)
        self._classes: defaultdict[str, _Stretch] = defaultdict(lambda: _Stretch(LONGEST_COMMAND_SECONDS))
        self._moving_clock = 0.0  # seconds in the states in which a chair may move
        self._sure_seconds = 0.0
        self._paired = False
        self._rebuilt_at = -math.inf
        self._commanded_at = -math.inf

    @property
    def endless(self) -> bool:
        """Whether a command has gone on for too long, and has not paused since."""
        return any(stretch.too_long for stretch in (self._any_class, *self._classes.values()))

    def step(self, message: Message | None, now: float, seconds: float) -> None:
        self.confirmed = False
        if message is None or message.state == "no_signal":
            return
        if message.state in ("ok", "artifact"):
            self._moving_clock += seconds
        if message.state != "ok":
            self._rebuilt_at = now + REBUILDING_SECONDS
        elif message.command or now >= self._rebuilt_at:
            for name, stretch in self._classes.items():
                stretch.absent_for += seconds * (name != message.command)
            if message.command:
                self._note_command(message.command, now, seconds if is_sure(message) else 0.0)
            else:
                self._any_class.absent_for += seconds

    def _note_command(self, name: str, now: float, sure_seconds: float) -> None:
        if self._any_class.absent_for >= SEPARATE_SECONDS:
            self.count += 1
            self._sure_seconds = 0.0
            self._paired = now - self._commanded_at < self._pair_seconds
        self._sure_seconds += sure_seconds
        self._commanded_at = now
        self._classes[name].go_on(self._moving_clock)
        self._any_class.go_on(self._moving_clock)
        self.confirmed = not self.endless and (self._paired or self._sure_seconds > CONFIRMING_SECONDS)
