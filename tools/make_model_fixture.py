"""Make a small model of the default method, with the decisions that it must always give.

Run it for a new model format only, under a new name: python tools/make_model_fixture.py tests/fixtures/model-v2
"""

import json
import sys
from pathlib import Path

import numpy as np

from rolandic.decoding.model import Model, save_model
from rolandic.decoding.online.decoder import Decoder
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.training.calibrate import calibrate


def probe_decisions(model: Model) -> dict[str, list]:
    """Once a second, on sums of tones whose rhythms weaken over C4 and then over C3."""
    seconds, hertz = np.arange(round(28 * model.rate)) / model.rate, np.geomspace(6, 34, 120)[:, None]
    rhythm = np.exp(-(((hertz - 10.5) / 2) ** 2)) + 0.6 * np.exp(-(((hertz - 21) / 4) ** 2))
    strengths = [1 - 0.9 * (np.abs(seconds - middle) < 3) for middle in (22, 11, np.inf)]
    phases = [2 * np.pi * hertz * seconds + (row + 1) * 37 * hertz**2 for row in range(6)]
    signal = np.array(
        [
            (0.5 * np.sin(phases[row]) + 2.5 * strengths[row] * rhythm * np.sin(phases[row + 3])).sum(0)
            for row in range(3)
        ]
    )
    decisions = [decision for decision in Decoder(model).push(signal, seconds)[::16] if decision.probabilities]
    return {
        "commands": [decision.command for decision in decisions],
        "probabilities": [[round(share, 6) for share in (d.probabilities or {}).values()] for d in decisions],
    }


def main(stem: Path) -> None:
    recording = cued_recording(Traits(channels=("C3", "C4", "Cz")), trials=12)
    model = calibrate([recording]).model
    save_model(model, stem.with_suffix(".model"))
    stem.with_suffix(".json").write_text(json.dumps(probe_decisions(model)) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
