"""A simulated person who answers the questions of a real service, four times faster than real time."""

import contextlib

from serving import Served

from rolandic.client import Client
from rolandic.routine.simulated import SimulatedSource
from rolandic.simulation.answers import answering_movement
from rolandic.simulation.subject import Traits


@contextlib.contextmanager
def answering(model, **settings):
    """Yields the service. Its person picks the first of `wishes` on offer, and otherwise follows `source`."""
    source = SimulatedSource(Traits(), take=1, cue_speed=4)
    source.hurried = True
    with Served(model, source, **settings) as served, Client(served.address) as client:
        served.source, served.client, served.wishes, served.silent = source, client, [], False
        source.interruption = lambda: None if served.silent else answering_movement(client.latest(), served.wishes)
        served.next_message("ok")
        yield served
