"""Rolandic turns imagined movement in live EEG into commands.

Each name is imported on first use, so that `rolandic.client` starts without numba or scikit-learn.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rolandic.decoding.model import Model, load_model
    from rolandic.decoding.online.decoder import Decision, Decoder
    from rolandic.decoding.online.question import Question
    from rolandic.errors import RolandicError
    from rolandic.recordings.reading import Marker, ReadOptions, Recording, from_mne, read_recording
    from rolandic.training.calibrate import calibrate
    from rolandic.training.evaluate.calibration import Calibration
    from rolandic.training.evaluate.scoring import evaluate

__version__ = "0.3.0"
__all__ = [
    "Calibration",
    "Decision",
    "Decoder",
    "Marker",
    "Model",
    "Question",
    "ReadOptions",
    "Recording",
    "RolandicError",
    "calibrate",
    "evaluate",
    "from_mne",
    "load_model",
    "read_recording",
]

_MODULE_OF = {
    "Calibration": "training.evaluate.calibration",
    "Decision": "decoding.online.decoder",
    "Decoder": "decoding.online.decoder",
    "Marker": "recordings.reading",
    "Model": "decoding.model",
    "Question": "decoding.online.question",
    "ReadOptions": "recordings.reading",
    "Recording": "recordings.reading",
    "RolandicError": "errors",
    "calibrate": "training.calibrate",
    "evaluate": "training.evaluate.scoring",
    "from_mne": "recordings.reading",
    "load_model": "decoding.model",
    "read_recording": "recordings.reading",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'rolandic' has no attribute '{name}'")
        return getattr(importlib.import_module(f"rolandic.{_MODULE_OF[name]}"), name)
