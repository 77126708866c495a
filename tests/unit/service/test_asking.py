"""The service's rules for questions, stepped by hand with the real decoder and the simulated person."""

import json

import pytest

from rolandic.decoding.online.decoder import Decision, Decoder
from rolandic.errors import RolandicError
from rolandic.service.asking import ASKER_SECONDS, OUTCOME_SECONDS, SILENCE_SECONDS, Asking
from rolandic.service.gate import Gate
from rolandic.service.publisher import Publisher
from rolandic.simulation.subject import SimulatedSubject, Traits
from rolandic.transport.requests import Ask, parse_request


@pytest.fixture
def asking(calibration):
    return Asking(calibration.model)


def play(asking, model, wanted):
    """Answer the open question, and return its every status with the EEG's time."""
    person, decoder, statuses = SimulatedSubject(Traits(), take=1), Decoder(model), []
    decoder.push(person.read(2500))
    while asking.is_open:
        person.imagine((asking.status.prompt or {}).get(wanted, "rest"))
        asking.hear(decoder.push(person.read(25)), 0)
        statuses.append((len(statuses) / 10, asking.status))
    return statuses


def test_an_answer_is_carried_for_a_while_and_its_imagery_gives_no_command(asking, calibration):
    asking.open(Ask(options=("tea", "coffee", "water"), text="Drink?"), "a", 0)
    with pytest.raises(RolandicError, match="Another question is open"):
        asking.open(Ask(), "b", 0)
    _, ended = play(asking, calibration.model, "coffee")[-1]
    assert (ended.outcome, ended.answer, ended.open, ended.prompt) == ("answered", "coffee", False, None)
    assert ended.beliefs["coffee"] > 0.9
    decision = Decision(0, "ok", None, "left", 1, None, None, 0.5)
    asking.hear([decision] * 31, 0)
    assert asking.withholds_commands
    asking.hear([decision], 0)
    assert not asking.withholds_commands
    asking.expire(OUTCOME_SECONDS - 0.1)
    assert asking.status == ended
    asking.expire(OUTCOME_SECONDS + 0.1)
    asking.open(Ask(), "b", 10)
    assert asking.follow("a", 10) == ended


def test_a_spoken_question_leaves_time_to_hear_its_text_and_then_its_prompt(asking, calibration):
    ask = Ask(text="Would you like the window to be opened?", options=("yes, please", "no, thank you"), aloud=True)
    asking.open(ask, "a", 0)
    statuses = play(asking, calibration.model, "no, thank you")
    shown = next(seconds for seconds, status in statuses if status.prompt)
    counted = next(seconds for seconds, status in statuses if status.prompt and not status.reading)
    assert shown == pytest.approx(3, abs=0.2)
    assert counted - shown > 6
    assert statuses[-1][1].answer == "no, thank you"


def test_a_question_ends_when_its_asker_or_the_signal_has_gone(asking):
    asking.open(Ask(), "a", 0)
    asking.expire(ASKER_SECONDS + 0.1)
    assert asking.follow("a", 4).outcome == "dropped"
    asking.open(Ask(), "b", 100)
    for now in range(100, 100 + round(SILENCE_SECONDS)):
        asking.follow("a", now)
        assert asking.follow("b", now).open
        asking.expire(now + 1)
    asking.expire(100.1 + SILENCE_SECONDS)
    assert (asking.status.outcome, asking.status.answer) == ("no_signal", None)


def test_a_late_cancel_spares_the_next_question(asking):
    asking.open(Ask(), "a", 0)
    asking.cancel(None, 0)
    asking.open(Ask(), "b", 0)
    asking.cancel("a", 0)
    assert (asking.follow("a", 0).outcome, asking.is_open) == ("cancelled", True)
    with pytest.raises(RolandicError, match="no such question"):
        asking.follow("c", 0)


def test_an_open_question_is_published_at_once_as_a_pause_and_a_closed_gate_hides_the_clench(asking):
    sent, gated = [], []
    gate = Gate([lambda text: gated.append(json.loads(text))])
    publisher = Publisher([lambda text: sent.append(json.loads(text)), gate], 250, 250, 0.5, clock=lambda: 1.0)
    publisher.heard_at = 1.0
    publisher.offer(Decision(0, "ok", {"left": 1.0}, "left", 1, None, {"left": 1.0}, 0.5, True, 7), 1.0)
    publisher.set_question(asking.open(Ask(), "a", 0))
    asking.cancel(None, 0)
    gate.closed_because = "Talk has the input."
    publisher.set_question(asking.status)
    assert [(m["state"], m["command"]) for m in sent] == [("ok", "left"), ("paused", None), ("ok", None)]
    assert gated[:2] == sent[:2]
    hidden = {"state": "paused", "clench": False, "clench_id": 0, "evidence": None, "probabilities": None}
    assert gated[2] == gated[2] | hidden


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ({"action": "ask", "options": ["one"]}, "option"),
        ({"action": "ask", "options": ["a", "a"]}, "option"),
        ({"action": "ask", "options": ["a", " "]}, "option"),
        ({"action": "ask", "options": [str(number) for number in range(33)]}, "32"),
        ({"action": "ask", "options": ["a", "b" * 81]}, "80 characters"),
        ({"action": "ask", "options": "yes"}, "options"),
        ({"action": "ask", "error": 0}, "error"),
        ({"action": "resume", "text": "x"}, "takes no 'text'"),
        ({"action": "follow"}, "needs the question's 'id'"),
        ({"action": "go"}, '"ask"'),
    ],
)
def test_a_bad_request_names_its_fault_and_opens_nothing(asking, sent, words):
    with pytest.raises(RolandicError, match=words):
        asking.open(parse_request([json.dumps(sent).encode()]), "a", 0)
    assert asking.status is None


def test_the_largest_question_fits_in_a_request():
    options = [chr(0x1F600 + number) * 80 for number in range(32)]
    sent = json.dumps({"action": "ask", "options": options, "text": "\U0001f600" * 300})
    assert parse_request([sent.encode()]).options == tuple(options)
