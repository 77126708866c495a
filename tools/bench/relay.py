"""The least that any service must do: pass each LSL chunk on over ZeroMQ.

python tools/bench/relay.py STREAM ADDRESS
"""

import sys

import numpy as np
import zmq

from rolandic.sources.lsl_library import load_lsl


def main(name: str, address: str) -> None:
    lsl, publisher = load_lsl(), zmq.Context().socket(zmq.PUB)
    publisher.bind(address)
    inlet = lsl.StreamInlet(lsl.resolve_byprop("name", name)[0])
    samples, hops, seen = np.empty((64, inlet.channel_count), dtype=np.float32), 0, 0
    rate = inlet.info().nominal_srate()
    while True:
        hops += 1
        wanted = int(np.ceil(hops * rate / 16)) - seen
        seen += len(inlet.pull_chunk(60, wanted, samples)[1])
        publisher.send_json({"t": (seen - 1) / rate, "state": "ok"})


if __name__ == "__main__":
    main(*sys.argv[1:])
