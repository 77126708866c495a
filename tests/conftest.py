import os
from pathlib import Path

import pytest

from rolandic.sources.lsl_library import LOOPBACK_CONFIG

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def lsl_on_loopback(tmp_path_factory):
    """LSL broadcasts unless it is told not to. Children inherit the file, which holds even under --network."""
    config = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    config.write_text(LOOPBACK_CONFIG)
    os.environ["LSLAPICFG"] = str(config)


@pytest.fixture(scope="session")
def shared_eeg():
    """Real recordings, which are not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "eeg"
    if not folder.is_dir():
        pytest.skip("needs ../shared/eeg")
    return folder


@pytest.fixture(scope="session")
def calibration():
    """The default method, calibrated on the default simulated person: left, right and rest."""
    from rolandic.simulation.subject import Traits, cued_recording
    from rolandic.training.calibrate import calibrate

    return calibrate([cued_recording(Traits(), trials=20)])


@pytest.fixture(scope="session")
def model_path(calibration, tmp_path_factory):
    from rolandic.decoding.model import save_model

    path = tmp_path_factory.mktemp("model") / "simulated.model"
    save_model(calibration.model, path)
    return path
