from collections import Counter
from pathlib import Path

import pytest

from rolandic.errors import RolandicError
from rolandic.files.toml import built_in_names
from rolandic.paradigm.protocol import FOLDER, Protocol, class_of_cue, describe, load_protocol, plan, total_seconds

FIXTURE = Path(__file__).parents[2] / "fixtures" / "protocol-v1.toml"


@pytest.mark.parametrize("name", sorted(set(built_in_names(FOLDER)) - {"switch", "top-up"}))
def test_built_in_protocols_are_balanced_and_long_enough_to_calibrate(name):
    protocol = load_protocol(name)
    steps = plan(protocol, seed=1)
    trials = [step.name for step in steps if step.kind == "cue" and step.seconds == 5]
    assert min(Counter(trials).values()) >= 20
    for first in range(0, len(trials), len(protocol.classes)):
        assert sorted(trials[first : first + len(protocol.classes)]) == sorted(protocol.classes)
    assert sum(step.seconds for step in steps if step.name == "rest") >= 240
    assert sum(step.kind == "break" for step in steps) >= 2


def test_the_switch_protocol_cues_one_movement_and_rest_in_five_minutes():
    steps = plan(load_protocol("switch"), seed=1)
    assert Counter(step.name for step in steps if step.seconds == 5) == {"hands": 15, "rest": 15}
    assert total_seconds(steps) == pytest.approx(300, abs=10)


@pytest.mark.parametrize(
    ("classes", "trials"),
    [("left right rest", 7), ("move rest", 11), ("left right", 12), ("left right hands feet rest", 4)],
)
def test_a_top_up_takes_three_minutes_with_any_classes(classes, trials):
    steps = plan(load_protocol("top-up").with_classes(classes.split()), seed=1)
    assert Counter(step.name for step in steps if step.seconds == 5) == dict.fromkeys(classes.split(), trials)
    assert total_seconds(steps) == pytest.approx(180, abs=3.5 * len(classes.split()))  # half a round of cues


def test_a_top_up_of_many_classes_still_has_enough_trials_and_obeys_the_option():
    protocol = load_protocol("top-up").with_classes(list("abcdefghijkl"))
    assert (protocol.trials_of_each, protocol.with_trials(9).trials_of_each) == (3, 9)
    with pytest.raises(RolandicError, match="cannot be cued"):
        load_protocol("top-up").with_classes(["a|b", "rest"])


def test_a_switch_gives_feedback_on_one_movement_of_any_name():
    assert class_of_cue(["hands"], ["move"]) == {"hands": "move"}
    assert class_of_cue(["left", "right"], ["move"]) == {}
    assert class_of_cue(["left", "feet"], ["left", "right"]) == {"left": "left"}


def test_the_order_is_shuffled_unless_a_seed_fixes_it():
    protocol = load_protocol("left-right")
    assert plan(protocol, seed=1) == plan(protocol, seed=1)
    assert [step.name for step in plan(protocol)] != [step.name for step in plan(protocol)]


@pytest.mark.parametrize("trials", [1, 2, 7])
def test_trials_that_do_not_divide_into_blocks_are_all_there(trials):
    steps = plan(Protocol(classes=("a", "b"), trials=trials))
    assert Counter(step.name for step in steps if step.kind == "cue") == {"a": trials, "b": trials}


def test_the_length_is_announced():
    protocol = Protocol(classes=("a", "b"), trials=4, blocks=2, gap_seconds=(2, 2))
    assert describe(protocol, plan(protocol)).endswith("This will take 1 min 32 s.")  # 8 x 7 + 2 x 8 + 20


def test_a_version_1_protocol_opens_also_when_saved_on_windows(tmp_path):
    protocol = load_protocol(str(FIXTURE))
    assert (protocol.classes, protocol.trials) == (("left", "right", "rest"), 24)
    assert protocol.instruction("left") == "Squeeze a ball in your left hand."
    (tmp_path / "own.toml").write_bytes(FIXTURE.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert load_protocol(str(tmp_path / "own.toml")) == protocol


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ('classes = ["left", "Left"]', "once"),
        ('classes = ["left", "a|5"]', "none of"),
        ('classes = ["left"]', "classes"),
        ("trials = 3", "classes"),
        ('classes = ["left", "rest"]\nclasses_from_model = true', "either"),
        ('classes = ["left", "rest"]\ntrials = 3\nminutes = 3', "either"),
        ('classes = ["left", "right"]\ntrails = 3', "unknown key 'trails'"),
        ('classes = ["left", "right"]\ncue_seconds = 1', "cue_seconds"),
        ('classes = ["left", "right"]\n[instructions]\nlfet = "Squeeze."', "lfet"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, phrase):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(RolandicError, match=phrase):
        load_protocol(str(tmp_path / "own.toml"))


def test_each_cue_to_subtract_starts_from_a_number_of_its_own():
    cues = [step for step in plan(load_protocol("subtract-hands"), seed=0) if step.kind == "cue"]
    starts = [step.instruction.split(".")[0] for step in cues if step.name == "subtract"]
    assert (len(starts), {start[:11] for start in starts}) == (24, {"Start from "})
    assert len(set(starts)) > 20
    assert not any("Start from" in step.instruction for step in cues if step.name != "subtract")
