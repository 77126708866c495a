"""What ten subscribers of each kind add to a chair's latency. Linux only.

Two services run side by side and are given chunks in turn. One has a single ZeroMQ subscriber. The other also has ten
more, ten WebSocket readers of which one has stalled, ten OSC receivers and ten LSL inlets. Each kind has a process.
"""

import contextlib
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import zmq
from bench import live
from bench.decision import model_for
from bench.timing import print_head, print_row, spread
from drill.ports import free_address
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer
from websockets.sync.client import connect

from rolandic.decoding.model import save_model
from rolandic.sources.lsl_library import load_lsl
from rolandic.transport.ports import free_port

SUBSCRIBERS = 10
_SUBSCRIBE = f"""import sys
sys.path[0] = {str(Path(__file__).parents[1])!r}
from bench.outputs import subscribe
subscribe(*sys.argv[1:])
"""
SECONDS = 180  # for about 29 chunks beyond the 99th percentile


def _read_zeromq(address: str, counts: list[int], index: int) -> None:
    subscription = zmq.Context.instance().socket(zmq.SUB)
    subscription.subscribe(b"")
    subscription.connect(address)
    while subscription.recv_json():
        counts[index] += 1


def _read_websocket(port: str, counts: list[int], index: int) -> None:
    while True:  # until the service is there
        with contextlib.suppress(OSError), connect(f"ws://127.0.0.1:{port}", proxy=None) as websocket:
            for _ in websocket:
                counts[index] += 1
                if index == 0:
                    threading.Event().wait()
        time.sleep(0.2)


def _read_osc(ports: str, counts: list[int], index: int) -> None:
    def count(*_: object) -> None:
        counts[index] += 1

    dispatcher = Dispatcher()
    dispatcher.map("/rolandic/command", count)
    BlockingOSCUDPServer(("127.0.0.1", int(ports.split(",")[index])), dispatcher).serve_forever()


def _read_lsl(name: str, counts: list[int], index: int) -> None:
    lsl = load_lsl()
    inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name)[0])
    while inlet.pull_sample():
        counts[index] += 1


READERS = {"ZeroMQ": _read_zeromq, "WebSocket": _read_websocket, "OSC": _read_osc, "LSL": _read_lsl}


def subscribe(kind: str, where: str, tally: str) -> None:
    """A process of ten subscribers, which keeps writing the median of their counts to the file `tally`."""
    counts = [0] * SUBSCRIBERS
    if kind == "LSL":
        load_lsl()
    for index in range(SUBSCRIBERS):
        threading.Thread(target=READERS[kind], args=(where, counts, index), daemon=True).start()
    while True:
        time.sleep(2)
        with Path(tally).open("a") as file:
            print(sorted(counts)[SUBSCRIBERS // 2], file=file)


def _free_udp_ports() -> list[int]:
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(SUBSCRIBERS)]
        for one in sockets:
            one.bind(("127.0.0.1", 0))
        return [one.getsockname()[1] for one in sockets]


def main(seconds: int = SECONDS) -> None:
    layouts, addresses = [live.new_layout(16, 250) for _ in range(2)], [free_address() for _ in range(2)]
    websocket, osc, stream = free_port(), _free_udp_ports(), f"{layouts[1].name}-out"
    outputs = ["--websocket", websocket, "--lsl-out", stream, *(f"--osc=127.0.0.1:{port}" for port in osc)]
    places = {"ZeroMQ": addresses[1], "WebSocket": websocket, "OSC": ",".join(map(str, osc)), "LSL": stream}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        save_model(model_for(16), model := Path(folder) / "usual.model")
        stack.enter_context(live.process(*live.run_command(layouts[0], addresses[0], model)))
        stack.enter_context(live.process(*live.run_command(layouts[1], addresses[1], model), *outputs))
        for kind, where in places.items():
            stack.enter_context(live.process(sys.executable, "-c", _SUBSCRIBE, kind, where, Path(folder) / kind))
        wait_for = [Path(folder) / kind for kind in places]
        while not all(path.exists() for path in wait_for):
            time.sleep(0.2)
        alone, crowded = live.latencies_in_turn(layouts, addresses, seconds)
        received = {kind: (Path(folder) / kind).read_text().split()[-1] for kind in places}
    print_head("LSL push to ZeroMQ receipt", "Chunks", "Median, ms", "99%", "Maximum")
    for name, found in (("One subscriber", alone), (f"With {SUBSCRIBERS} more of each kind", crowded)):
        print_row(
            name, len(found), spread(found), *(f"{1000 * value:.3g}" for value in np.percentile(found, [99, 100]))
        )
    growth = 1000 * (np.percentile(crowded, 99) - np.percentile(alone, 99))
    print(f"\nThe 99th percentile grows by {growth:.2f} ms. Messages that the median subscriber received: {received}.")
