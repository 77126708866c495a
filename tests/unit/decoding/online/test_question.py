from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import rolandic
from rolandic import Decision, Question, RolandicError
from rolandic.decoding.online.responses import ClassResponses
from rolandic.simulation.subject import SimulatedSubject, Traits

FIXTURES = Path(__file__).parents[3] / "fixtures"
YES_NO = ["yes", "no"]
# The mean log odds of left and right against rest, in standard deviations.
DISTINCT, ALIKE, NOTHING = [[2, 0], [0, 2], [0, 0]], [[1.5, 1.5], [1.5, 1.5], [0, 0]], [[0.1, 0], [0, 0.1], [0, 0]]


@pytest.fixture(scope="module")
def model_of(calibration):
    def build(means, classes=("left", "right", "rest")):
        responses = ClassResponses.of(np.array(means, float), np.eye(len(means) - 1), np.full(len(means), 30.0))
        return replace(calibration.model, classes=classes, responses=responses)

    return build


def decision_of(model, log_odds, state="ok"):
    odds = np.exp([*log_odds, 0])
    probabilities = dict(zip(model.classes, (odds / odds.sum()).tolist(), strict=True))
    return Decision(0.0, state, probabilities, None, 0, None, None, 0.85)


def ask(model, options, wanted, rng, error=0.05, offset=0.0):
    """Simulated likelihoods: the noise is that of the model, and is drawn anew every two seconds."""
    question, means, prompts = Question(model, options, error), np.array(model.responses.means), []
    silence = means[-1] if "rest" in model.classes else means.mean(axis=0)
    while not question.done:
        prompt = question.prompt
        if not prompts or question.seconds % 2 == 1 or prompt != prompts[-1]:
            mean = means[model.classes.index(prompt[wanted])] if wanted and prompt else silence
            decision = decision_of(model, mean + offset + rng.standard_normal(len(mean)))
        prompts.append(prompt)
        question.update(decision)
    return question, prompts


@pytest.mark.parametrize(("means", "count", "error"), [(DISTINCT, 2, 0.2), (DISTINCT, 6, 0.05), (ALIKE, 2, 0.05)])
def test_wrong_answers_stay_within_the_error(model_of, means, count, error):
    rng, options = np.random.default_rng(0), [f"option {number}" for number in range(count)]
    wanted = rng.choice(options, 150).tolist()
    answers = [ask(model_of(means), options, one, rng, error)[0].answer for one in wanted]
    assert np.mean([answer not in (one, None) for answer, one in zip(answers, wanted, strict=True)]) <= error
    assert np.mean(np.equal(answers, wanted)) > 0.95 - error


@pytest.mark.parametrize(("means", "offset"), [(DISTINCT, 0), (ALIKE, 0), (ALIKE, 0.5)])
def test_silence_is_seldom_an_answer_even_on_a_day_that_leans_towards_movement(model_of, means, offset):
    rng = np.random.default_rng(1)
    assert (
        np.mean([ask(model_of(means), YES_NO, None, rng, offset=offset)[0].answer is None for _ in range(400)]) >= 0.95
    )


def test_on_noise_questions_end_unanswered(model_of):
    rng = np.random.default_rng(2)
    for _ in range(5):
        question, prompts = ask(model_of(NOTHING), YES_NO, "yes", rng)
        assert question.answer is None and question.prompt is None and len(prompts) < 16 * 180


def test_classes_that_look_alike_are_asked_against_rest(model_of):
    assert list(Question(model_of(ALIKE), YES_NO).prompt.values()).count("rest") == 1
    assert set(Question(model_of([[4, 0], [0, 4], [0, 0]]), YES_NO).prompt.values()) == {"left", "right"}


@pytest.mark.parametrize(
    ("means", "classes"), [([[2.5], [0]], ("grasp", "rest")), ([[2.5], [-2.5]], ("left", "right"))]
)
def test_one_movement_or_no_rest_chooses_among_32(model_of, means, classes):
    options = [str(number) for number in range(32)]
    question, prompts = ask(model_of(means, classes), options, "21", np.random.default_rng(3))
    assert question.answer == "21" and question.beliefs["21"] >= 0.95
    assert all(list(prompt) == options and set(prompt.values()) <= set(classes) for prompt in prompts if prompt)


@pytest.mark.parametrize("reading_seconds", [2, 5])
def test_nothing_counts_while_a_prompt_is_read_and_a_pause_parts_two_prompts(model_of, reading_seconds):
    model = model_of(DISTINCT)
    question = Question(model, list("abcdef"), reading_seconds=reading_seconds)
    before = question.beliefs
    on_the_left = next(option for option, name in question.prompt.items() if name == "left")
    for _ in range(16 * (reading_seconds + 1)):
        question.update(decision_of(model, [9, 0]))
    for _ in range(32):
        assert question.beliefs == before
        question.update(decision_of(model, [0, 0]))
    assert question.beliefs[on_the_left] < before[on_the_left]
    prompts = ask(model, list("abcdef"), "c", np.random.default_rng(4))[1]
    assert None in prompts
    assert all(None in (one, two) or one == two for one, two in pairwise(prompts))


@pytest.mark.parametrize("state", ["artifact", "bad_signal", "no_signal", "warming_up"])
def test_only_ok_counts_and_the_question_still_ends(model_of, state):
    model = model_of(DISTINCT)
    question = Question(model, YES_NO)
    for _ in range(16 * 180):
        question.update(decision_of(model, [9, 0], state))
    assert question.done and question.answer is None and question.beliefs == {"yes": 0.25, "no": 0.25}


def test_the_simulated_person_answers_through_the_decoder_and_a_change_of_gain_does_not(calibration):
    subject, decoder = SimulatedSubject(Traits(day=1), take=3), rolandic.Decoder(calibration.model)
    decoder.push(subject.read(2500))
    for wanted, gain in (("water", 1), ("pain", 1), (None, 1 / 4.5), ("light", 1 / 4.5)):
        question = Question(calibration.model, ["water", "pain", "light"])
        while not question.done:
            subject.imagine(question.prompt[wanted] if wanted and question.prompt else "rest")
            for decision in decoder.push(gain * subject.read(25)):
                question.update(decision)
        assert question.answer == wanted


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        (["yes"], "2 to 32 options, not 1"),
        (list(map(str, range(33))), "not 33"),
        (["Yes", " yes"], "given twice"),
        (["yes", " "], "Option 2 is empty"),
        (["yes", 2], "must be text"),
        ("yes", "as a list"),
    ],
)
def test_bad_options_are_named(calibration, options, phrase):
    with pytest.raises(RolandicError, match=phrase):
        Question(calibration.model, options)


@pytest.mark.parametrize("error", [0, 0.5, float("nan")])
def test_an_impossible_error_is_refused(calibration, error):
    with pytest.raises(RolandicError, match="error must be"):
        Question(calibration.model, YES_NO, error)


def test_a_stored_model_without_the_figures_says_how_to_add_them():
    with pytest.raises(RolandicError, match="--from"):
        Question(rolandic.load_model(FIXTURES / "model-v2.model"), YES_NO)
    assert Question(rolandic.load_model(FIXTURES / "model-v3.model"), YES_NO).prompt
