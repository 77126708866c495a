"""Short synthetic recordings and quick methods, for the tests of compare, auto and the report."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
from typer.testing import CliRunner

from rolandic.cli.main import build_app
from rolandic.decoding.parts import Classifier
from rolandic.decoding.recipe import Recipe, load_recipe
from rolandic.recordings.xdf_writer import write_recording
from rolandic.simulation.subject import SimulatedSubject, Traits, act_out
from rolandic.training.data.cued_recordings import gather
from rolandic.training.data.cues import CueSpec


class Raises(Classifier):
    def fit(self, features, rng):
        raise ZeroDivisionError("a bug in\nsomeone's part")


class Dies(Classifier):
    """Ends its process, as running out of memory does. For worker processes only."""

    def fit(self, features, rng):
        os._exit(1)


@cache
def recording(rounds=10, classes=("left", "right"), channels=("C3", "C4", "Cz"), seed=0, take=0):
    rng = np.random.default_rng([seed, take])
    cues = [classes[index] for _ in range(rounds) for index in rng.permutation(len(classes))]
    traits = Traits(seed=seed, difficulty=0.0, rate=125, channels=channels, blinks_per_minute=0)
    script = [(None, 6.0), *(step for cue in cues for step in ((cue, 3.0), (None, 1.0)))]
    return act_out(SimulatedSubject(traits, take), script, f"person{seed}-take{take}")


def noise(rounds, channels):
    cued = recording(rounds)
    samples = np.random.default_rng(0).normal(0, 10, (len(channels), len(cued.times)))
    return replace(cued, signal=samples, channels=channels)


def study_of(*recordings):
    return gather(recordings, CueSpec(), print)


def variant(name, method="csp", **tables):
    return Recipe.model_validate(load_recipe(method).model_dump() | tables | {"name": name})


def blind(name="blind"):
    """It sees only Cz, which is the same for the left hand and the right."""
    return variant(name, signal={"electrodes": ["Cz"]})


def written(path, source):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_recording(path, source)
    return path


def run(*words):
    """The command line in this process, which saves starting another. A user's mistake raises RolandicError."""
    done = CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def timeless(value):
    """A summary without its figures that depend on the machine."""
    if isinstance(value, dict):
        return {key: timeless(item) for key, item in value.items() if key not in ("decision_ms", "training_seconds")}
    return [timeless(item) for item in value] if isinstance(value, list) else value
