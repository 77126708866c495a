"""From messages to speed and turn: arming, faults, the rider's switch, a driving mode, ramps and obstacles.

It has no clock, socket or thread. The wheelchair bridge, the practice course and the tests all step this same code.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rolandic.bridges.brake import Brake
from rolandic.bridges.chair_protocol import DRIVE, EMERGENCY, FULL_SCALE, STOP, Ranges
from rolandic.bridges.command_watch import CommandWatch
from rolandic.bridges.interruptions import Interruption, SignalWatch
from rolandic.bridges.motion import STILL, Limits, Motion
from rolandic.bridges.obstacles import Lean, keep_clear
from rolandic.bridges.on_off import OnOff
from rolandic.bridges.steering import CALL, PAIR_SECONDS, DriveMode, Moment, Scan, new_steering, scan_of
from rolandic.bridges.switch import ArmingPattern, ClenchSwitch, KeySwitch, Switch
from rolandic.transport.messages import Message

# A chair that is told to stand for a moment has not yet lost its speed, so it goes on from what is left of it.
COASTING_SECONDS = 0.5
ARMING_PATIENCE_SECONDS = 5.0  # for the signal to recover from the clenches of the arming pattern
IDLE_SECONDS = 120.0  # without a confirmed command, after which the rider may be asleep
IDLE_WARNING_SECONDS = 20.0  # before that: time to hear it and give two commands
HELP_HOLD_SECONDS = 5.0  # of the switch held down; twice the longest press of the arming pattern
HELP_REPEAT_SECONDS = 3.0


@dataclass(frozen=True)
class DriveSettings:
    """How a chair is driven. Without `motions`, they are assigned from the model's classes."""

    drive: DriveMode = "hold"
    motions: Mapping[str, Motion] | None = None
    limits: Limits = field(default_factory=Limits)
    switch: Literal["clench", "key"] | None = None
    ranges: bool = False  # whether the chair reports distances, and may not move without them
    on_off: bool = False  # whether it has only direction switches; `limits` then describes its own profile


class Pilot:
    """Starts disarmed.

    Attributes
    ----------
    mode : str
        DRIVE, STOP or EMERGENCY, as in the chair's protocol.
    status : str
        The latest change of mode, and its cause.
    standing_because : str or None
        Why an armed chair may not move just now.
    warning : str or None
        That the chair is about to park itself.
    calling_for_help : bool
        True from the rider's call until a carer answers it.
    switch_elsewhere : bool
        Set by the caller while the rider's switch belongs to something else. It then parks, but does not arm.
    tones : list of str
        The names of the sounds that are due. The caller plays and removes them.
    """

    def __init__(self, settings: DriveSettings, arm_at_start: bool = False) -> None:
        self.settings = settings
        self.calling_for_help = False
        self.switch_elsewhere = False
        self.standing_because: str | None = None
        self.warning: str | None = None
        self.tones: list[str] = []
        self._switch: Switch | None = None
        if settings.switch:
            self._switch = ClenchSwitch() if settings.switch == "clench" else KeySwitch()
        self.brake = Brake(self._switch.name) if self._switch else None
        self._pattern = ArmingPattern(self._switch) if self._switch else None
        self._watch = SignalWatch(ride_through=settings.drive != "hold")
        self._commands = CommandWatch(PAIR_SECONDS[settings.drive])
        self._interruption = Interruption("no fresh message from the service", disarms=True)
        self._command_id = 0
        self._old_command_id: int | None = None
        self._now = -math.inf
        self._confirmed_at = -math.inf
        self._called_at = -math.inf
        self._down_since = math.inf
        self._down = False
        self._set_mode(STOP, "Disarmed.")
        if arm_at_start:
            self.arm_when_ready()

    def arm(self) -> None:
        """A carer's order, which also answers a call for help."""
        self.answer_call()
        self._arm()

    def arm_when_ready(self) -> None:
        """Arm once, as soon as nothing forbids it."""
        self._arm_until = math.inf

    def disarm(self, why: str = "asked to") -> None:
        self._forget_arming()
        if self.mode == DRIVE:
            self._set_mode(STOP, f"Disarmed: {why}.")
            self.tones.append("parked")

    def emergency_stop(self) -> None:
        if self.mode != EMERGENCY:
            self.tones.append("parked")
        self._set_mode(EMERGENCY, "EMERGENCY STOP.")

    def reset(self) -> None:
        """End the emergency stop. Only a carer's order calls this, never the rider's switch."""
        if self.mode == EMERGENCY:
            self._set_mode(STOP, "Disarmed: the emergency stop was reset.")

    def test_brake(self) -> None:
        """Park, and ask the rider to press the switch. If no press is seen, the chair cannot be armed."""
        if self.brake:
            self.disarm("the brake is being tested")
            self.brake.begin_test(self._now)
            self.tones.append("beep")

    def answer_call(self) -> None:
        self.calling_for_help = False

    def strike_switch(self) -> None:
        """The key of `--switch key:NAME` went down."""
        if isinstance(self._switch, KeySwitch):
            self._switch.strike()
            if self.mode == DRIVE:
                self.disarm("the rider parked")

    def step(
        self,
        message: Message | None,
        now: float,
        link_trouble: str | None = None,
        ranges: Ranges | None = None,
        stalled_for: float = 0.0,
    ) -> None:
        """Advance to `now`, in seconds on any steady clock.

        `message` and `ranges` are the newest, or None if they have expired. `stalled_for` is how long the caller was
        held up, if that was long enough for the chair's dead-man to have stopped it.
        """
        seconds = now - self._now if self._now > -math.inf else 0.0
        self._now = now
        if message:
            self._command_id = message.command_id
        self._commands.step(message, now, seconds)
        self._read_switch(message)
        self._interruption = self._watch.judge(message, now, stalled_for)
        if trouble := link_trouble or self._sensor_trouble(ranges) or (self.brake and self.brake.trouble):
            self._interruption = Interruption(trouble, disarms=True)
        if self._interruption.disarms and self.mode == DRIVE:
            self.disarm(self._interruption.cause or "")
        self._follow_switch(paused=message is not None and message.state == "paused")
        if now < self._arm_until and not self.cannot_arm_because:
            self._arm()
        if self.mode == DRIVE:
            self._park_if_idle()
        self.standing_because = self._why_stand() if self.mode == DRIVE else None
        if self.mode == DRIVE and message and not self.standing_because:
            self._drive(message, seconds, ranges if self.settings.ranges else None)
        else:
            self._halt(seconds)
        if self.calling_for_help and now - self._called_at >= HELP_REPEAT_SECONDS:
            self._called_at = now
            self.tones.append("help")

    def output(self) -> tuple[str, int, int]:
        """Mode, speed and turn, in the protocol's terms."""
        limits = self.settings.limits
        speed = round(self.motion.speed * limits.speed * FULL_SCALE)
        turn = round(self.motion.turn * limits.turn * FULL_SCALE)
        return self.mode, speed, turn

    @property
    def cannot_arm_because(self) -> str | None:
        if self.mode == EMERGENCY:
            return "the emergency stop is on. Reset it first"
        return self._interruption.cause or ("the rider's switch is down" if self._down else None)

    @property
    def needs_rest(self) -> bool:
        """Whether a command has gone on for so long that the chair waits for a pause."""
        return self._commands.endless

    @property
    def prompt(self) -> str | None:
        """What the rider can do next with the switch."""
        if not (self._switch and self._pattern and self.brake) or self.mode == EMERGENCY:
            return None
        if self.brake.proof == "testing":
            return f"To test the brake, {self._switch.name} now."
        return f"One {self._switch.name} parks the chair." if self.mode == DRIVE else self._pattern.prompt

    def _arm(self) -> None:
        if self.mode == DRIVE:
            return
        if cause := self.cannot_arm_because:
            self.status = f"Not armed: {cause}."
            return
        self._set_mode(DRIVE, "Armed.")
        self.tones.append("armed")
        self._confirmed_at = self._now
        self._old_command_id = self._command_id  # a command that began before arming must not move the chair

    def _set_mode(self, mode: str, status: str) -> None:
        self.mode = mode
        self.status = status
        self.standing_because = None
        self.warning = None
        self._forget_motion()
        self._forget_arming()

    def _forget_motion(self) -> None:
        settings = self.settings
        self.motion = self._momentum = STILL
        self.steering = new_steering(settings.drive, settings.motions, settings.limits)
        self._lean = Lean()
        self._on_off = OnOff(settings.limits.top_speed) if settings.on_off else None
        self._offered: str | None = None

    def _forget_arming(self) -> None:
        self._arm_until = -math.inf
        if self._pattern:
            self._pattern.restart()

    def _sensor_trouble(self, ranges: Ranges | None) -> str | None:
        if not self.settings.ranges:
            return None
        if ranges is None:
            return "the chair is sending no fresh distances"
        return f"a distance sensor is broken ({', '.join(ranges.broken)})" if ranges.broken else None

    def _read_switch(self, message: Message | None) -> None:
        if not (self._switch and self.brake):
            return
        was_down = self._down
        self._down = self._switch.is_down(message, self._now)
        self.brake.step(message, self._down, self._now)
        if not (self._down and was_down):
            self._down_since = self._now if self._down else math.inf
        if self._now - self._down_since >= HELP_HOLD_SECONDS:
            self.calling_for_help = True
            self._down_since = math.inf  # one call for each hold

    def _follow_switch(self, paused: bool) -> None:
        if not (self._pattern and self.brake):
            return
        pattern_done = -math.inf < self._arm_until < math.inf
        if self._down:
            self._arm_until = -math.inf
            if self.mode == DRIVE:
                self.disarm("the rider parked")
        elif pattern_done and (paused or self.switch_elsewhere or self._now >= self._arm_until):
            self._arm_until = -math.inf
            self.status = f"Not armed: {self.cannot_arm_because or 'the switch is in other use'}."
            self.tones.append("cancelled")
        if paused or self.switch_elsewhere or self.brake.proof == "testing":
            self._pattern.restart()  # these presses are meant for something else
        elif self.mode == STOP and (event := self._pattern.step(self._down, self._now)):
            if event == "complete":
                self.brake.proof = "proved"
                self._arm_until = self._now + ARMING_PATIENCE_SECONDS
            else:
                self.tones.append(event)

    def _park_if_idle(self) -> None:
        if self._commands.confirmed:
            self._confirmed_at = self._now
        seconds_left = self._confirmed_at + IDLE_SECONDS - self._now
        if seconds_left <= 0:
            self.disarm("there was no confirmed command for two minutes")
        elif seconds_left > IDLE_WARNING_SECONDS:
            self.warning = None
        elif not self.warning:
            self.warning = "The chair is about to park. To stay armed, give one long command or two short ones."
            self.tones.append("warning")

    def _why_stand(self) -> str | None:
        if self.needs_rest:
            if any(self.motion):
                self.tones.append("cancelled")
            self._forget_motion()
            return "a command went on for too long. Rest for a moment"
        return self._interruption.cause if self._interruption.halts else None

    def _drive(self, message: Message, seconds: float, ranges: Ranges | None) -> None:
        if message.command is None:
            self._old_command_id = None if message.state == "ok" else self._old_command_id
        elif message.command_id == self._old_command_id:
            message = message.model_copy(update={"command": None})
        wanted = self.steering.step(Moment(message, self._now, seconds, self.motion, self._commands.count))
        if ranges:
            wanted = self._lean.step(wanted, ranges, seconds)
            if wanted.speed and self._is_blocked(wanted, ranges):
                self.standing_because = f"something is close {'ahead' if wanted.speed > 0 else 'behind'}"
        self.motion = self._momentum = self._approach(wanted, ranges, seconds)
        if scan := scan_of(self.steering):
            self._follow_scan(scan)
        else:
            self._offered = None

    def _is_blocked(self, wanted: Motion, ranges: Ranges) -> bool:
        if self._on_off:
            return not self._on_off.has_room(wanted.speed, ranges)
        return not keep_clear(wanted, ranges, self.settings.limits.top_speed).speed

    def _approach(self, wanted: Motion, ranges: Ranges | None, seconds: float) -> Motion:
        """As much of `wanted` as the chair's kind, the ramps and the obstacles allow."""
        if self._on_off:
            return self._on_off.step(wanted, ranges, seconds)
        motion = self.settings.limits.ramp(self._momentum, wanted, seconds)
        return keep_clear(motion, ranges, self.settings.limits.top_speed) if ranges else motion

    def _follow_scan(self, scan: Scan) -> None:
        offered = scan.scanner.offered
        self.calling_for_help |= scan.picked == CALL
        if scan.picked == "park":
            self.disarm("the rider chose to park")
        elif offered != self._offered:
            self.tones.append(f"choice {scan.scanner.choices.index(offered)}" if offered else "picked")
            self._offered = offered

    def _halt(self, seconds: float) -> None:
        lost = seconds / COASTING_SECONDS if self.settings.drive != "hold" else math.inf
        self.motion = STILL
        self._momentum = Motion(*(math.copysign(max(abs(share) - lost, 0.0), share) for share in self._momentum))
