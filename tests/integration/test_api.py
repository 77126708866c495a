import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from commands import rolandic as run

import rolandic
from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import DEFAULT_CHANNELS, Traits, cued_recording

CODES = {"left": "T1", "right": "T2", "rest": "T0"}


@pytest.fixture(scope="module")
def recording():
    simulated = cued_recording(Traits(rate=125, channels=DEFAULT_CHANNELS[:4]), trials=6)
    markers = tuple(replace(marker, code=CODES[marker.code]) for marker in simulated.markers)
    return replace(simulated, markers=markers, signal=simulated.signal * [[1], [1], [1], [0]])


def test_the_api_and_the_command_line_give_the_same_model(recording, tmp_path):
    write_recording(tmp_path / "day1.xdf", recording)
    read = rolandic.read_recording(str(tmp_path / "day1.xdf"))
    cues = {"classes": {"left": "T1", "right": "T2"}, "rest": "T0"}
    result = rolandic.calibrate([tmp_path / "day1.xdf"], **cues, method="modwt", out=str(tmp_path / "api.model"))
    options = ["--classes", "left=T1,right=T2", "--rest", "T0", "--method", "modwt"]
    run("calibrate", "day1.xdf", *options, "--out", "cli.model", cwd=tmp_path)
    api, cli = (rolandic.load_model(tmp_path / name) for name in ("api.model", "cli.model"))
    np.testing.assert_equal(api.arrays, cli.arrays)
    assert (api.thresholds, result.accuracy, result.usable) == (cli.thresholds, cli.validation["accuracy"], cli.usable)
    assert rolandic.Decoder(api).push(read.signal) == rolandic.Decoder(api).push(read.signal[:3])


def test_volts_are_named_as_the_cause(recording, calibration):
    with pytest.raises(rolandic.RolandicError, match="look like volts"):
        rolandic.calibrate([replace(recording, signal=recording.signal * 1e-6)], {"left": "T1", "right": "T2"})
    volts = calibration.dataset.cued.recordings[0].signal[:, :2000] * 1e-6
    assert "not volts" in rolandic.Decoder(calibration.model).push(volts)[-1].reason


@pytest.mark.parametrize("arguments", [([],), ([np.zeros((8, 1000))],), (None, ["left", "right"])])
def test_wrong_arguments_get_a_clear_error(recording, arguments):
    with pytest.raises(rolandic.RolandicError, match=r"Give a list|must map"):
        rolandic.calibrate(*([recording] if argument is None else argument for argument in arguments))


def test_importing_the_package_loads_nothing_heavy():
    code = (
        "import sys, rolandic; print({'numpy', 'numba', 'sklearn'} & set(sys.modules), hasattr(rolandic, 'nonesuch'))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set() False\n"
