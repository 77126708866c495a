import numpy as np
import pytest
from figures import figures_with

from rolandic.decoding.online.responses import ClassResponses
from rolandic.training.evaluate.judgement import judge
from rolandic.training.evaluate.questions import question_seconds


@pytest.mark.parametrize(
    ("change", "uses", "objection"),
    [
        ({}, ("questions", "commands", "driving"), ""),
        ({"usable": False}, (), "luck"),
        ({"accuracy": 0.99, "hit": 0.05, "wrong": 0}, ("questions",), "5% of tries gave the right command"),
        ({"accuracy": 0.5, "hit": 0.4, "wrong": 0.4}, ("questions",), "50% of tries were recognised"),
        ({"hit": 0.4}, ("questions", "commands"), "needs 50%"),
        ({"hit": 0.7, "wrong": 0.25}, ("questions", "commands"), "wrong command: 25%"),
        ({"false_per_minute": 9}, ("questions",), "9.0 times a minute"),
        ({"false_per_minute": None, "question_seconds": None}, ("commands",), "No rest was recorded"),
    ],
)
def test_what_a_model_is_good_for(change, uses, objection):
    judgement = judge(figures_with(**change))
    assert judgement.good_for == uses
    assert objection in judgement.why_not("driving")
    assert all(bool(judgement.why_not(use)) != (use in uses) for use in ("questions", "commands", "driving"))


def test_a_model_that_gives_commands_outranks_a_more_accurate_one_that_is_mute():
    mute, talking = figures_with(accuracy=0.99, hit=0.1, wrong=0), figures_with(accuracy=0.75, hit=0.45)
    assert judge(talking).rank > judge(mute).rank
    assert judge(figures_with()).rank > judge(figures_with(wrong=0.1)).rank


def responses(separation, rng, trials=30):
    labels = np.repeat([0, 1, 2], trials)
    return ClassResponses.fit(rng.standard_normal((len(labels), 2)) + separation * (labels < 2)[:, None], labels)


def test_noise_is_not_good_for_questions():
    rng = np.random.default_rng(0)
    assert sum(question_seconds(responses(0, rng), 2) is not None for _ in range(300)) <= 2


def test_a_person_who_is_only_told_from_rest_can_answer_and_a_stronger_one_sooner():
    weak, strong = (question_seconds(responses(separation, np.random.default_rng(0)), 2) for separation in (1, 3))
    assert 5 < strong < weak < 60
