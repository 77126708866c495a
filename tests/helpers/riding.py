"""A pilot stepped by a clock of our own, with a simulated chair under it."""

from publishing import message

from rolandic.bridges.chair_pilot import DriveSettings, Pilot
from rolandic.bridges.chair_protocol import FULL_SCALE, Ranges
from rolandic.simulation.room import FULL_SPEED, SENSOR_REACH, ChairBody

STEP = 0.025


class OpenFloor:
    """A body with nothing near it, for tests that take many steps and do not ask where the chair is."""

    def move(self, speed, turn, seconds):
        pass

    def sense(self):
        return (SENSOR_REACH,) * 4


class Ride:
    """`outputs` holds (time, mode, speed, turn) of every step, and `metres` how far the chair has rolled."""

    def __init__(self, drive, room=None, armed=True, classes=("left", "right", "feet"), **settings):
        self.pilot = Pilot(DriveSettings(drive, ranges=room is not None, **settings))
        self.body, self.classes, self.sensing = ChairBody(room), (*classes, "rest"), room is not None
        self.time = self.metres = 0.0
        self.stuck = {}  # the metres that a side reports, whatever is there
        self.outputs, self.command_id, self.clench_id = [], 0, 0
        self._command, self._clench = None, False
        if armed:
            self.go(STEP)
            self.pilot.arm()

    def step(self, newest, seconds=STEP, **options):
        _, speed, turn = self.pilot.output()
        self.body.move(speed / FULL_SCALE, turn / FULL_SCALE, seconds)
        self.time, self.metres = self.time + seconds, self.metres + abs(speed) / FULL_SCALE * FULL_SPEED * seconds
        ranges = Ranges(*self.body.sense())._replace(**self.stuck) if self.sensing else None
        self.pilot.step(newest, self.time, ranges=ranges, **options)
        self.outputs.append((self.time, *self.pilot.output()))
        return self.pilot.output()

    def message(self, command=None, state="ok", clench=False, **fields):
        """The evidence is all for the command, or for rest. Commands and clenches are counted as the service does."""
        self.command_id += command not in (None, self._command)
        self.clench_id += clench and not self._clench
        self._command, self._clench = command, clench
        usual = {"t": self.time, "threshold": 0.6, "probabilities": None, "command_id": self.command_id}
        usual |= {"evidence": {name: float(name == (command or "rest")) for name in self.classes}}
        return message(state=state, command=command, clench=clench, clench_id=self.clench_id, **(usual | fields))

    def go(self, seconds, command=None, silent=False, **fields):
        """Returns the last output."""
        for _ in range(round(seconds / STEP)):
            self.step(None if silent else self.message(command, **fields))
        return self.pilot.output()

    def moved_since(self, time):
        return any(speed or turn for at, _, speed, turn in self.outputs if at > time)
