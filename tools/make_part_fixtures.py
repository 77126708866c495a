"""Make a small model for each kind of stored feature and classifier, with the scores that it must always give.

Run it for a new model format only, into a new folder: python tools/make_part_fixtures.py tests/fixtures/parts-v2
"""

import json
import sys
from pathlib import Path

import numpy as np

from rolandic.decoding.model import Model, save_model
from rolandic.decoding.online.pipeline import Pipeline
from rolandic.decoding.recipe import Recipe
from rolandic.simulation.subject import Traits, cued_recording
from rolandic.training.calibrate import calibrate

FEW = {"kind": "stepwise", "count": 4, "stop_early": False}
MIXES = {
    "modwt": (FEW, {"kind": "qda"}),
    "ordwt-ar": (FEW, {"kind": "boosted-trees", "rounds": 4}),
    "itakura": (None, {"kind": "knn"}),
    "modulation": (None, {"kind": "svm", "widths": [2]}),
    "phase": (None, {"kind": "forest", "trees": 4}),
    "emd": (FEW, {"kind": "src"}),
    "filter-bank": (FEW, {"kind": "src", "then": {"kind": "mlp", "hidden": 4}}),
    "asymmetry": (None, {"kind": "svm-vote", "population": 4, "generations": 1}),
    "csp": (None, {"kind": "lda"}),
}


def probe_scores(model: Model) -> list[list[float]]:
    """The scores of three fixed windows: sums of tones, which no change to a random generator can alter."""
    rows, samples = len(model.info.channels), model.info.samples
    turns, hertz = 2 * np.pi * np.arange(samples) / model.info.rate, np.linspace(6, 30, 37)[:, None]
    tones = np.array(
        [(np.sin(hertz * turns + (row + 1) * hertz**2) * 12 / hertz).sum(axis=0) for row in range(3 * rows)]
    )
    pipeline = Pipeline(model, recentre=False)
    return [pipeline.score(window).tolist() for window in tones.reshape(3, rows, samples)]


def main(folder: Path) -> None:
    recording, expected = cued_recording(Traits(rate=125, channels=("C3", "C4", "Cz")), trials=6), {}
    for kind, (selection, classifier) in MIXES.items():
        tables = {"features": [{"kind": kind}], "selection": selection, "classifier": classifier}
        model = calibrate([recording], method=Recipe.model_validate(tables | {"window": {"step": 2}})).model
        save_model(model, folder / f"{kind}.model")
        expected[kind] = probe_scores(model)
    (folder / "scores.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
