"""The closed loop without clock or sockets: synthetic EEG, the real decoder and bridge, and the simulated chair."""

from collections import deque

from rolandic.bridges.chair_bridge import ChairBridge
from rolandic.bridges.chair_model import SWITCHED_SPEED, ChairModel
from rolandic.bridges.chair_pilot import DriveSettings
from rolandic.bridges.motion import Limits
from rolandic.bridges.on_off import on_off_limits
from rolandic.bridges.simulated_rider import SimulatedRider
from rolandic.bridges.steering import DriveMode
from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decoder
from rolandic.decoding.online.timing import DECISIONS_PER_SECOND
from rolandic.simulation.room import Room
from rolandic.simulation.subject import SimulatedSubject
from rolandic.transport.messages import Message

STEP_SECONDS = 1 / DECISIONS_PER_SECOND
REACTION_SECONDS = 0.4


class SimulatedRide:
    """`person` wears the cap and has a clench for a switch, and `rider` decides what they imagine."""

    def __init__(self, model: Model, person: SimulatedSubject, room: Room, drive: DriveMode, on_off: bool) -> None:
        limits = on_off_limits(SWITCHED_SPEED, Limits(), None) if on_off else Limits()
        self.bridge = ChairBridge(DriveSettings(drive, limits=limits, switch="clench", ranges=True, on_off=on_off))
        self.chair = ChairModel(room, switches=on_off)
        self.person = person
        self.rider = SimulatedRider(room, model.commands)
        self.imagining = "rest"
        self.message: Message | None = None
        self.seconds = 0.0
        self._model = model
        self._decoder = Decoder(model)
        self._wishes = deque(["rest"] * round(REACTION_SECONDS / STEP_SECONDS))
        self._report = b""

    def step(self, wish: str | None = None, order: str | None = None) -> None:
        """Go on by one decision. `wish` overrules the rider, and `order` is a carer's."""
        self._wishes.append(wish or self.rider.wish(self.chair.body, self.bridge.status()))
        self.imagining = self._wishes.popleft()
        self.person.imagine(self.imagining)
        self.seconds += STEP_SECONDS
        for decision in self._decoder.push(self.person.read(self._decoder.samples_needed)):
            seq = self.message.seq + 1 if self.message else 0
            self.message = Message.from_decision(
                decision, run="ride", seq=seq, delay=self._model.validation.get("delay")
            )
        frame = self.bridge.step(self.message, self.seconds, self._report, [order] if order else [])
        self._report = self.chair.step(frame or b"", self.seconds)
