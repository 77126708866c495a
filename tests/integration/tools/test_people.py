import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from people import scoring, summary, tasks

from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import DEFAULT_CHANNELS, Traits, cued_recording

TOOL = Path(__file__).parents[3] / "tools" / "people"


def test_both_decoders_are_mute_on_moabbs_noise_and_each_person_is_plotted(tmp_path):
    home = {"HOME": str(tmp_path), "MNE_DATA": str(tmp_path), "_MNE_FAKE_HOME_DIR": str(tmp_path)}
    command = [sys.executable, TOOL, "FakeDataset", "--plot", tmp_path / "people.svg"]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | home)
    assert done.returncode == 0, done.stderr
    means = [line for line in done.stdout.splitlines() if line.startswith(tuple(f"| {name}" for name in summary.NAMES))]
    assert len(means) == 2 and all(line.endswith("| 2 of 2 |") for line in means)
    assert all(f"FakeDataset {subject}" in (tmp_path / "people.svg").read_text() for subject in (1, 2))


def test_the_peer_answers_an_easy_person_who_counts_once_over_two_tasks(tmp_path):
    for take in range(3):
        traits = Traits(rate=125, channels=DEFAULT_CHANNELS[:3], difficulty=0.0)
        write_recording(tmp_path / f"{take}.xdf", cued_recording(traits, trials=8, take=take))
    listing = [{"person": "easy", "train": ["0.xdf"], "test": [f"{take}.xdf"]} for take in (1, 2)]
    (tmp_path / "people.json").write_text(json.dumps(listing))
    ours, peer = scoring.score_people(tasks.from_files(tmp_path / "people.json"))
    assert list(ours) == ["easy"] and ours["easy"].cues == peer[1.0]["easy"].cues == 32
    assert ours["easy"].rest_seconds == pytest.approx(peer[1.0]["easy"].rest_seconds)
    assert min(ours["easy"].hit, peer[1.0]["easy"].hit, peer[1.0]["easy"].accuracy) > 0.8


def test_the_peer_is_compared_at_the_nearest_rate_of_false_commands():
    def person(false):
        return {"a": scoring.Counts(false=false, rest_seconds=60)}

    assert summary.matching_budget(person(2), {1.0: person(1), 2.0: person(2.2), 3.0: person(4)}) == 2.0
