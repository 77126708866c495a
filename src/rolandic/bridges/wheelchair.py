"""The wheelchair bridge's loop. One thread decides and sends, so frames stop when it does."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterable

from rolandic.bridges.chair_link import Link
from rolandic.bridges.chair_pilot import Pilot
from rolandic.bridges.chair_protocol import TIMEOUT_MS, Frame
from rolandic.bridges.mapping import unmapped_warning
from rolandic.bridges.operator import Orders
from rolandic.client import Client

FRAME_SECONDS = 0.04
_LOOK_SECONDS = 0.02
_LAST_FRAMES = 3
# Counted between frames, and just under the dead-man's timeout: the bridge must not stay armed once the chair stopped.
_STALL_SECONDS = 0.9 * TIMEOUT_MS / 1000


def drive(
    client: Client,
    pilot: Pilot,
    link: Link,
    orders: Orders,
    mapped: Iterable[str],
    stop: threading.Event,
    say: Callable[[str], None],
) -> None:
    actions = {"arm": pilot.arm, "disarm": pilot.disarm, "reset": pilot.reset, "stop": pilot.emergency_stop}
    numbers = itertools.count()
    sent, sent_at, said, warned = pilot.output(), -math.inf, None, None
    try:
        while not stop.is_set():
            message = client.receive(_LOOK_SECONDS)
            now = time.monotonic()
            stalled = "the bridge stalled" if now - sent_at >= _STALL_SECONDS else None
            pilot.step(message, now, link.trouble or stalled)
            while not orders.empty():
                actions[orders.get()]()
                said = None
            output = pilot.output()
            stops = output != sent and not any(output[1:])
            if stops or now - sent_at >= FRAME_SECONDS:
                link.send(Frame(next(numbers), *output).encode(), now)
                sent, sent_at = output, now
            if pilot.status != said:
                say(said := pilot.status)
            if message and (warning := unmapped_warning(message, mapped)) and warning != warned:
                say(warned := warning)
    finally:
        pilot.disarm()
        for _ in range(_LAST_FRAMES):
            link.send(Frame(next(numbers), *pilot.output()).encode(), time.monotonic())
        link.close()
