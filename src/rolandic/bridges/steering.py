"""The driving modes: from messages and time to the motion that the rider wants. No clock, socket or thread.

A mode is stepped only while the chair is armed and the signal is there. Arming, faults, ramps and obstacles are
the business of `chair_pilot`. docs/driving.md describes each mode for riders.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from rolandic.bridges.command_watch import CONFIRMING_SECONDS, is_sure
from rolandic.bridges.motion import MOTIONS, STILL, Limits, Motion, assign_motions
from rolandic.bridges.scanning import Scanner
from rolandic.transport.messages import Message

DriveMode = Literal["hold", "cruise", "scan"]

ROLL_SECONDS = 4.7  # after the last sign of intent: with braking and a frame's delay, the chair stands within 5 s
SLOWING_SECONDS = 0.5  # the end of a roll, over which the speed falls to nothing
CREEP_SPEED = 0.15  # m/s, at which the last of a set distance is covered
# A roll is gentle and short until a second command, or one that stays sure for longer than false ones do, confirms it.
GENTLE_SPEED = 0.7  # share of the speed limit
GENTLE_METRES = 0.7
RESUMING_SECONDS = 10.0  # after a confirmed roll's last command, another resumes it: real commands come far apart
# It takes less to keep a confirmed roll going than to start it: a movement's evidence above this share of the
# threshold, and above that of all other classes together, still counts as intent for a while after a command.
ROLLING_THRESHOLD = 0.6
ROLLING_THRESHOLD_SECONDS = 5.0
# The turn follows the evidence for right less that for left, in units of the threshold.
DEAD_BAND = 0.08  # what rest gives by chance
FULL_TURN_EVIDENCE = 0.45
TURN_SLOWING = 0.1  # share of the speed that is given up in the tightest turn

STEP_METRES = {"forward": 0.7, "back": 0.3}  # of one pick in `scan`; nobody can see behind
STEP_MOTIONS = {name: MOTIONS[name] for name in ("forward", "left", "right")} | {"back": MOTIONS["backward"]}
TURN_STEP_SECONDS = 1.0  # at the turn limit: about 30 degrees on a usual chair
SCAN_CHOICES = ("forward", "left", "right", "back", "park", "help")
CALL = "call for help"
HELP_CHOICES = ("cancel", CALL)  # offered after `help`, so that one false command calls nobody
# Offered once in `cruise` after a chair has stood for a while. Forward is first, for a rider who is only slow.
WAY_OUT_CHOICES = ("forward", "back", "help")
WAY_OUT_SECONDS = 15.0

# Within this time a second command shows that the rider is awake. A scan keeps them waiting for their choice.
PAIR_SECONDS: dict[DriveMode, float] = {"hold": ROLL_SECONDS, "cruise": ROLL_SECONDS, "scan": 10.0}


class Moment(NamedTuple):
    """What a driving mode is told at each step."""

    message: Message  # without a command that began before the chair was armed
    now: float
    seconds: float  # since the step before
    motion: Motion  # of the chair, during those seconds
    commands: int  # so far, of those that began after real rest


class Hold:
    """The chair moves only while a command is held."""

    def __init__(self, motions: Mapping[str, Motion] | None) -> None:
        self._motions = motions

    def step(self, moment: Moment) -> Motion:
        command = moment.message.command
        return motions_for(self._motions, moment.message).get(command.casefold(), STILL) if command else STILL


class Cruise:
    """A command starts the chair rolling, the evidence steers it, and it halts by itself.

    `way_out` is the scan that lets a rider who has come to a stand reverse or call for help, while it is offered.
    """

    def __init__(self, motions: Mapping[str, Motion] | None, limits: Limits) -> None:
        self._motions = motions
        self._limits = limits
        self.way_out: Scan | None = None
        self._way_out_at = math.inf
        self._commanded_at = self._intended_at = -math.inf
        self._commands = -1
        self._fastest = 0.0
        self._begin_roll()

    def step(self, moment: Moment) -> Motion:
        message = moment.message
        motions = motions_for(self._motions, message)
        held = motions.get(message.command.casefold()) if message.command else None
        if held is not None and (held == STILL or held.speed < 0):  # `stop` and `backward` act as in `hold`
            self._commanded_at = self._intended_at = -math.inf
            self.way_out = None
            return held
        if (motion := self._offer_way_out(moment)) is not None:
            return Motion(max(motion.speed, -_fastest_of(motions)), 0.0)
        if held is not None:
            self._note_command(moment)
            self._fastest = held.speed or _fastest_of(motions)
        elif self._heeds_weak_evidence(moment.now) and _shows_intent(message, motions):
            self._intended_at = moment.now
        self._metres += abs(moment.motion.speed) * self._limits.top_speed * moment.seconds
        if not self._is_rolling(moment.now):
            return STILL
        seconds_left = self._intended_at + ROLL_SECONDS - moment.now
        turn = _turn_by_evidence(message, motions, held)
        speed = self._fastest * min(1.0, seconds_left / SLOWING_SECONDS) * (1 - TURN_SLOWING * abs(turn))
        if not self._confirmed:
            speed = min(speed, GENTLE_SPEED, _speed_to_stop_in(GENTLE_METRES - self._metres, self._limits))
        return Motion(speed, turn)

    def _offer_way_out(self, moment: Moment) -> Motion | None:
        """The scan's motion, or None while the rider is cruising."""
        if moment.now >= self._way_out_at and not moment.message.command:
            self._way_out_at = math.inf
            self.way_out = Scan(self._limits, WAY_OUT_CHOICES)
        if self.way_out is None:
            return None
        motion = self.way_out.step(moment)
        if self.way_out.picked != "forward" and not self.way_out.scanner.unanswered:
            return motion
        self.way_out = None
        return None

    def _is_rolling(self, now: float) -> bool:
        return now - self._intended_at < ROLL_SECONDS

    def _heeds_weak_evidence(self, now: float) -> bool:
        return self._confirmed and self._is_rolling(now) and now - self._commanded_at < ROLLING_THRESHOLD_SECONDS

    def _begin_roll(self) -> None:
        self._confirmed = False
        self._metres = 0.0
        self._sure_seconds = 0.0

    def _note_command(self, moment: Moment) -> None:
        resumes = self._confirmed and moment.now - self._commanded_at < RESUMING_SECONDS
        if not (resumes or self._is_rolling(moment.now)):
            self._begin_roll()
        else:
            self._sure_seconds += moment.seconds if is_sure(moment.message) else 0.0
            self._confirmed |= moment.commands != self._commands or self._sure_seconds > CONFIRMING_SECONDS
        self._commanded_at = self._intended_at = moment.now
        self._commands = moment.commands
        self._way_out_at = moment.now + ROLL_SECONDS + WAY_OUT_SECONDS


class Scan:
    """Any command picks the choice on offer. A pick moves the chair by one step; forward goes on while it is held."""

    def __init__(self, limits: Limits, choices: Sequence[str] = SCAN_CHOICES) -> None:
        self._limits = limits
        self._choices = choices
        self.scanner = Scanner(choices)
        self.picked: str | None = None  # the choice that is being carried out
        self._remaining = 0.0  # of the step: metres, or seconds at the turn limit
        self._commanded_at = -math.inf

    def step(self, moment: Moment) -> Motion:
        if self.picked not in STEP_MOTIONS:
            self._pick(moment)
        if self.picked is None or self.picked not in STEP_MOTIONS:
            return STILL
        held = self.picked == "forward" and moment.message.command is not None
        if held:
            self._commanded_at = moment.now
        rate = moment.motion.speed * self._limits.top_speed if self.picked in STEP_METRES else moment.motion.turn
        self._remaining -= abs(rate) * moment.seconds
        if (self._remaining <= 0 and not held) or moment.now - self._commanded_at >= ROLL_SECONDS:
            self.picked = None
            return STILL
        wanted = STEP_MOTIONS[self.picked]
        # A chair that is allowed to be fast must still be able to stop at the end of the step.
        most = math.inf if held else _speed_to_stop_in(self._remaining, self._limits)
        return Motion(math.copysign(min(abs(wanted.speed), most), wanted.speed), wanted.turn)

    def _pick(self, moment: Moment) -> None:
        self.picked = self.scanner.step(moment.message, moment.seconds)
        if self.picked == "help":
            self.scanner = Scanner(HELP_CHOICES, after_pick=True)
        elif self.scanner.choices == HELP_CHOICES and (self.picked or self.scanner.unanswered):
            self.scanner = Scanner(self._choices, after_pick=True)
        elif self.picked:
            self._remaining = STEP_METRES.get(self.picked, TURN_STEP_SECONDS)
            self._commanded_at = moment.now


Steering = Hold | Cruise | Scan


def new_steering(drive: DriveMode, motions: Mapping[str, Motion] | None, limits: Limits) -> Steering:
    """A driving mode at rest. Without `motions`, they are assigned from the classes that the messages name."""
    if drive == "scan":
        return Scan(limits)
    return Cruise(motions, limits) if drive == "cruise" else Hold(motions)


def scan_of(steering: Steering) -> Scan | None:
    """The scan whose choices the rider is being offered, if any."""
    if isinstance(steering, Cruise):
        return steering.way_out
    return steering if isinstance(steering, Scan) else None


def motions_for(motions: Mapping[str, Motion] | None, message: Message) -> Mapping[str, Motion]:
    """`motions`, or else those assigned to the message's classes."""
    return assign_motions(message.evidence or message.probabilities or ()) if motions is None else motions


def _fastest_of(motions: Mapping[str, Motion]) -> float:
    """The share of the speed limit for a roll whose class only turns: the map's fastest, if it names a speed."""
    return max((motion.speed for motion in motions.values() if motion.speed > 0), default=1.0)


def _shows_intent(message: Message, motions: Mapping[str, Motion]) -> bool:
    levels = {name.casefold(): level for name, level in (message.evidence or {}).items()}
    if message.state != "ok" or not message.threshold or "rest" not in levels:  # without rest, a movement always leads
        return False
    rolling = [name for name, motion in motions.items() if motion != STILL and motion.speed >= 0]
    return any(levels.get(name, 0.0) > max(ROLLING_THRESHOLD * message.threshold, 0.5) for name in rolling)


def _turn_by_evidence(message: Message, motions: Mapping[str, Motion], held: Motion | None) -> float:
    if message.state != "ok":
        return 0.0
    if not (message.evidence and message.threshold):
        return held.turn if held else 0.0
    lead = sum(level * motions.get(name.casefold(), STILL).turn for name, level in message.evidence.items())
    tightest = max((abs(motion.turn) for motion in motions.values() if motion.turn * lead > 0), default=0.0)
    share = (abs(lead) / message.threshold - DEAD_BAND) / (FULL_TURN_EVIDENCE - DEAD_BAND)
    return math.copysign(min(max(share, 0.0), tightest), lead)


def _speed_to_stop_in(metres: float, limits: Limits) -> float:
    """The share of the speed limit from which the chair comes to rest softly within `metres`."""
    if metres <= 0 or not limits.top_speed:
        return 0.0
    return max(metres / SLOWING_SECONDS, CREEP_SPEED) / limits.top_speed
