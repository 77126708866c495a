import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rolandic import read_recording
from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import DEFAULT_CHANNELS, Traits, cued_recording

EXAMPLES = Path(__file__).parents[2] / "examples"
WITH_A_RHYTHM = """
import mne, numpy as np
from moabb.datasets.fake import FakeDataset
noise = FakeDataset._generate_raw
def with_a_rhythm(self, *args, **keywords):
    raw = noise(self, *args, **keywords)
    rhythm = 3 * raw._data[0].std() * np.sin(2 * np.pi * 11 * raw.times)
    for start, _, code in mne.find_events(raw, verbose="error"):
        span = slice(start, start + round(1.9 * raw.info["sfreq"]))
        raw._data[code % 2, span] += rhythm[span]
    return raw
FakeDataset._generate_raw = with_a_rhythm
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for day in (1, 2):
        traits = Traits(day=day - 1, rate=125, channels=DEFAULT_CHANNELS[:3])
        write_recording(folder / f"day{day}.xdf", cued_recording(traits, trials=9))
    return folder


def output(folder, script, *words, prelude=""):
    home = {"HOME": str(folder), "MNE_DATA": str(folder), "_MNE_FAKE_HOME_DIR": str(folder)}
    program = f"{prelude}\nimport runpy\nrunpy.run_path({str(EXAMPLES / script)!r})"
    command = [sys.executable, "-c", program, *words]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, env=os.environ | home)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_example_has_a_test():
    tested = set(re.findall(r'output\(folder, "(\w+\.py)"', Path(__file__).read_text()))
    assert tested == {path.name for path in EXAMPLES.glob("*.py")}


def test_calibrating_and_decoding(folder):
    text = output(folder, "calibrate_and_decode.py", "day1.xdf", "day2.xdf")
    assert "usable: True" in text
    assert int(re.search(r"second day: accuracy (\d+)%", text)[1]) > 85
    commands = [(float(time), name) for time, name in re.findall(r"([\d.]+) s  (\w+)", text)]
    cues = [cue for cue in read_recording(folder / "day2.xdf").markers if cue.code != "rest"]
    answered = [any(name == cue.code and 0 < time - cue.onset < 5 for time, name in commands) for cue in cues]
    assert sum(answered) >= 0.8 * len(cues) and len(commands) <= 1.5 * len(cues)


def test_a_grid_search_on_epochs_in_volts(folder):
    accuracies = dict(line.split(": ") for line in output(folder, "grid_search.py", "day1.xdf").splitlines())
    assert list(accuracies) == ["wavelet-tangent", "csp"]
    assert min(map(float, accuracies.values())) > 0.85


def test_moabb_scores_noise_at_chance_and_imagery_above_it(folder):
    """Chance alone would also be the score of a classifier that learns nothing, so the fake data is given a rhythm."""
    *_, method, score = output(folder, "moabb_evaluation.py").split()
    assert method == "wavelet-tangent"
    assert 0.25 < float(score) < 0.75
    assert float(output(folder, "moabb_evaluation.py", prelude=WITH_A_RHYTHM).split()[-1]) > 0.9
