"""Who has the input, the person's menu and the chair's rules, stepped by hand."""

import datetime
import itertools

import pytest
from figures import figures_with
from hypothesis import given, settings
from hypothesis import strategies as st
from publishing import message

from rolandic.bridges.status import BridgeStatus
from rolandic.routine.journal import Journal
from rolandic.routine.stages import Routine
from rolandic.routine.uses import menu
from rolandic.routine.uses.chair import PROOF_SECONDS, WAIT_SECONDS, PageSeen
from rolandic.routine.uses.choosing import USES, Uses
from rolandic.training.evaluate.judgement import judge
from rolandic.transport.messages import QuestionStatus
from rolandic.transport.requests import Ask

GOOD = {"usable": True, "accuracy": 0.95, "hit": 0.9, "wrong": 0.0, "false_per_minute": 0.2, "question_seconds": 12.0}
ONLY_QUESTIONS = GOOD | {"accuracy": 0.5, "hit": 0.02, "question_seconds": 30.0}
PARKED, ARMED = BridgeStatus(state="parked", text=""), BridgeStatus(state="armed", text="")


class Person:
    def __init__(self, figures=GOOD):
        self.date = datetime.date(2026, 3, 2)
        self.routine = Routine(Journal(name="Ana"), lambda: self.date)
        self.uses = Uses(self.routine, judge(figures_with(**figures)))
        self.t, self.ids = 0.0, itertools.count()
        self.page = {"visible": True, "focused": True}
        self.bridge = None

    def spend(self, seconds, moving=0.05, **fields):
        for _ in range(round(16 * seconds)):
            self.t += 1 / 16
            heard = message(t=self.t, command=None, evidence={"left": moving, "rest": 1 - moving}, **fields)
            if self.page:
                self.uses.page = PageSeen(self.t, **self.page)
            self.uses.step(heard, self.t)
            self.uses.chair.step(heard, self.bridge, self.uses.page, self.t)

    def ended(self, asked, answer):
        return QuestionStatus(
            id=str(next(self.ids)), text=asked.text, options=asked.options, open=False, round=1, prompt=None,
            reading=False, seconds=0, longest_round=6, beliefs={}, answer=answer,
            outcome="answered" if answer else "unanswered",
        )  # fmt: skip

    def answer(self, *answers):
        for answer in answers:
            self.spend(2.5)
            asked = self.uses.wanted_question()
            assert answer in (*asked.options, None)
            self.uses.question_ended(self.ended(asked, answer))

    def open_menu(self):
        self.spend(6)
        self.spend(self.uses.hold.seconds + 0.5, moving=0.95)
        self.answer(menu.OPEN)

    def connect(self, brake="clench"):
        self.uses.choose("chair")
        self.uses.chair.choose("connect", brake, self.t)

    def prove(self):
        self.spend(WAIT_SECONDS + 0.2)
        self.uses.chair.press_key()
        self.spend(0.5, clench=True)
        self.bridge = PARKED
        self.spend(0.1)


@pytest.fixture
def person():
    return Person()


def test_only_a_long_hold_and_then_a_yes_opens_the_menu(person):
    for _ in range(10):
        person.spend(2, moving=0.99)
        person.spend(5)
    person.spend(10, moving=0.99, state="artifact")
    assert person.uses.wanted_question() is None
    person.spend(7.5, moving=0.9)
    assert (person.uses.wanted_question().error, person.uses.menu.is_open) == (menu.OPENING_ERROR, False)
    person.answer(None)
    assert person.uses.menu.step == "closed"
    person.open_menu()
    assert person.uses.menu.step == "main"


def test_a_restless_person_is_asked_less_and_less_and_a_weak_one_can_still_ask_later(person):
    asked = 0
    for _ in range(30):
        person.spend(8, moving=0.7)
        if person.uses.wanted_question():
            asked += 1
            person.answer(None)
    assert 2 <= asked <= 4
    person.spend(800)
    person.spend(8, moving=0.55)
    assert person.uses.wanted_question()


def test_the_opening_question_is_withdrawn_once_it_is_unlikely(person):
    person.spend(8, moving=0.9)
    asked = person.ended(person.uses.wanted_question(), None)
    for belief, step in ((0.2, "opening"), (0.01, "closed")):
        person.spend(0.1, question=asked.model_copy(update={"open": True, "beliefs": {menu.OPEN: belief}}))
        assert person.uses.menu.step == step
    assert not person.uses.shows(asked)


def test_a_need_is_spoken_and_a_wrong_one_is_taken_back(person):
    person.open_menu()
    person.answer(menu.SAY, menu.BACK, menu.SAY, "I am in pain")
    assert person.uses.speech == (1, "I am in pain")
    person.answer(menu.UNDO)
    assert person.uses.speech == (2, "Sorry, that was a mistake.")
    person.answer("I am thirsty", None)
    assert (person.uses.speech, person.uses.menu.step) == ((3, "I am thirsty"), "closed")


@pytest.mark.parametrize(("answer", "calling"), [(None, True), (menu.KEEP_CALLING, True), (menu.UNDO, False)])
def test_a_call_for_help_goes_on_unless_it_is_undone_at_once(person, answer, calling):
    person.open_menu()
    person.answer(menu.HELP, answer)
    person.spend(60)
    person.uses.choose("play")
    person.routine.failed("The amplifier has gone.")
    assert person.routine.calling_for_help == calling


@pytest.mark.parametrize("game", ["play", "keys"])
def test_the_menu_takes_the_input_from_a_game_and_gives_it_back_or_leaves(person, game):
    person.uses.choose(game)
    person.spend(6)
    person.spend(6, moving=0.99)
    assert person.uses.wanted_question() is None
    person.open_menu()
    assert person.uses.holder == "talk"
    person.answer(menu.RESUME)
    assert person.uses.holder == game
    person.open_menu()
    person.answer(menu.LEAVE)
    assert person.uses.use == "talk"
    person.open_menu()
    person.answer(menu.PLAY)
    assert person.uses.holder == "play"


def test_not_answering_a_games_question_leads_to_the_menu(person):
    person.uses.choose("play")
    carers, games = (person.ended(Ask(), None) for _ in range(2))
    person.uses.games_question = games.id
    shown = [person.uses.shows(question.model_copy(update={"open": True})) for question in (carers, games)]
    person.spend(6, question=carers)
    assert (shown, person.uses.wanted_question()) == ([True, False], None)
    person.spend(1, question=games)
    assert menu.OPEN in person.uses.wanted_question().options


def test_without_a_page_nothing_is_asked_and_behind_another_window_it_is_spoken(person):
    person.page["visible"] = False
    person.open_menu()
    person.spend(3)
    assert person.uses.wanted_question().aloud
    person.page = None
    person.spend(20, moving=0.99)
    assert person.uses.wanted_question() is None


def test_uses_are_offered_as_far_as_the_calibration_is_good_for_them():
    uses = Person(ONLY_QUESTIONS).uses
    assert [use for use in USES if not uses.why_not(use)] == ["talk", "play", "programs"]
    assert uses.game_by_questions
    uses.choose("chair")
    assert uses.use == "talk"
    old = Person(GOOD | {"question_seconds": None})
    old.spend(20, moving=0.99)
    assert [use for use in USES if old.uses.why_not(use)] == ["talk"]
    assert old.uses.wanted_question() is None


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 6), max_size=10))
def test_no_answers_lead_from_the_menu_to_a_chair(picks):
    person = Person()
    person.connect()
    person.prove()
    person.open_menu()
    for pick in picks:
        if not person.uses.menu.is_open:
            person.open_menu()
        person.spend(2.5)
        options = (*person.uses.wanted_question().options, None)
        person.answer(options[pick % len(options)])
    assert (person.uses.use != "chair", person.uses.chair.phase, person.uses.chair.orders) == (True, "setup", [])


@pytest.mark.parametrize("brake", ["clench", "key"])
def test_each_brake_is_proved_once_a_day_before_anything_can_arm(person, brake):
    chair = person.uses.chair
    person.connect(brake)
    chair.choose("arm", brake, person.t)
    person.spend(WAIT_SECONDS + PROOF_SECONDS + 0.5)
    assert (chair.phase, chair.orders, "not noticed" in chair.problem) == ("setup", [], True)
    person.connect(brake)
    person.prove()
    chair.choose("arm", brake, person.t)
    person.spend(0.5)
    assert chair.orders == ["arm"]
    person.connect(brake)
    assert chair.phase == "connected"
    person.connect("key" if brake == "clench" else "clench")
    assert chair.phase == "proof"
    person.connect(brake)
    person.date += datetime.timedelta(days=1)
    person.spend(0.1)
    assert chair.phase == "proof"


def test_a_brake_that_is_stuck_on_proves_nothing(person):
    person.connect()
    person.spend(30, clench=True)
    assert (person.uses.chair.phase, person.uses.chair.asks_for_brake) == ("proof", False)


@pytest.mark.parametrize(
    ("brake", "page", "parks"),
    [
        ("clench", None, True),
        ("clench", {"visible": False, "focused": False}, True),
        ("clench", {"visible": True, "focused": False}, False),
        ("key", {"visible": True, "focused": False}, True),
    ],
)
def test_an_armed_chair_parks_without_its_page_and_its_steering_opens_no_menu(person, brake, page, parks):
    person.connect(brake)
    person.prove()
    person.bridge = ARMED
    person.spend(30, moving=0.99)
    assert (person.uses.wanted_question(), person.uses.chair.orders) == (None, [])
    person.page = page
    person.spend(3.5)
    assert set(person.uses.chair.orders) == ({"disarm"} if parks else set())


def test_an_arming_that_waits_for_a_blink_lapses_and_is_undone_by_a_stop(person):
    chair = person.uses.chair
    person.connect()
    person.prove()
    for interruption in (chair.stopped, lambda: person.spend(3.5)):
        person.bridge = PARKED.model_copy(update={"cannot_arm_because": "the state is artifact"})
        chair.choose("arm", "clench", person.t)
        person.spend(0.2)
        interruption()
        person.bridge = PARKED
        person.spend(3)
    assert (chair.orders, chair.problem) == ([], "Not armed: a blink or a movement hides the signal.")


def test_a_riders_call_is_the_pages_too_and_stays_answered(person):
    person.connect()
    person.prove()
    person.bridge = PARKED.model_copy(update={"help": True})
    person.spend(0.5)
    assert person.routine.calling_for_help
    person.routine.calling_for_help = False
    person.spend(0.5)
    assert not person.routine.calling_for_help
