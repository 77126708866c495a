"""The routine's decisions, with made-up figures in place of recording and fitting."""

import datetime
import itertools

import pytest

from rolandic.channels.quality import Electrode, advice
from rolandic.routine import wording
from rolandic.routine.journal import Figures, Fit, Journal, Task
from rolandic.routine.stages import TASKS, Borrowed, Routine
from rolandic.sources.signal_check import Findings
from rolandic.sources.source import Layout

CAP = Layout("cap", 250, ("C3", "C4"))
MONDAY, TUESDAY = datetime.date(2026, 3, 2), datetime.date(2026, 3, 3)
MERGED = Task(classes={"move": ["left", "right"]})


def figures(accuracy, hit=0.7, question_seconds=None):
    interval = (accuracy - 0.1, accuracy + 0.1)
    usable = accuracy >= 0.72 or question_seconds is not None
    return Figures(
        trials=14,
        accuracy=accuracy,
        accuracy_interval=interval,
        chance=0.7,
        usable=usable,
        hit=hit,
        wrong=0,
        false_per_minute=0.5,
        question_seconds=question_seconds,
    )


def start(journal=None, date=MONDAY, layout=CAP, unsuited=None, borrowed=None):
    """A new process: only what the journal's file would hold comes over."""
    journal = Journal.model_validate_json(journal.model_dump_json()) if journal else Journal(name="Ana")
    routine = Routine(journal, lambda: date, borrowed)
    routine.checked(layout, unsuited or {})
    return routine


def press(routine, *choices):
    for choice in choices:
        assert choice in routine.choices()
        routine.choose(choice)
        assert [key for key, _ in wording.describe(routine)["choices"]] == routine.choices()


def block(routine, accuracy, previous=None, switch=None, blocks=None, usable=None, **more):
    """Record and fit one block, and give the model's name."""
    press(routine, "record")
    routine.block_began(f"{routine.today()}/{routine.turn}.xdf")
    routine.block_ended()
    return fit(routine, accuracy, previous, switch, blocks, usable, **more)


def fit(routine, accuracy, previous=None, switch=None, blocks=None, usable=None, warnings=(), advice=(), **more):
    assert routine.stage == "fit"
    model, new = f"{routine.today()}/{routine.turn}.model", figures(accuracy, **more)
    routine.fitted(
        Fit(
            date=routine.today(),
            blocks=blocks or len(routine.attempt.recordings),
            model=model,
            usable=new.usable if usable is None else usable,
            figures=new,
            previous=figures(previous) if previous else None,
            switch=switch,
            warnings=warnings,
            advice=advice,
        )
    )
    assert wording.describe(routine)["title"]
    return model


@pytest.fixture
def monday():
    routine = start()
    press(routine, "left-right")
    block(routine, 1.0)
    block(routine, 1.0)
    assert routine.stage == "use"
    return routine.journal


@pytest.mark.parametrize(
    "accuracies",
    [
        (0.6, 0.75, 0.8, 0.85, 0.86),
        (0.8, 0.8, 0.8),
        (1.0, 0.96),
        (0.6, 0.66, 0.7, 0.75, 0.8, 0.85),
        (0.5, 0.5, 0.8, 0.78),
    ],
)
def test_the_first_day_records_until_more_trials_do_not_help(accuracies):
    routine = start()
    press(routine, "left-right")
    for accuracy in accuracies:
        assert (routine.choices()[0], routine.journal.model) == ("record", None)
        model = block(routine, accuracy)
    assert (routine.stage, routine.journal.model, routine.choices()[0]) == ("use", model, "practise")
    assert routine.journal.days[MONDAY].figures.accuracy == accuracies[-1]


def test_a_block_that_was_cut_short_is_no_sign_that_accuracy_has_levelled():
    routine = start()
    press(routine, "left-right")
    for accuracy, blocks in ((0.6, 1), (0.72, 2), (0.8, 3), (0.8, 3.2)):
        block(routine, accuracy, blocks=blocks)
    assert routine.choices()[0] == "record"


def test_feedback_and_stopping_are_offered_once_a_model_beats_chance():
    routine = start()
    press(routine, "left-right")
    block(routine, 0.6)
    routine.choose("finish")
    assert (routine.stage, routine.feedback_model) == ("review", None)
    model = block(routine, 0.8)
    assert routine.feedback_model == model
    press(routine, "finish")
    assert routine.journal.model == model


def test_movements_that_do_not_separate_lead_to_hands_and_feet_then_to_subtraction_and_then_to_a_switch():
    routine = start()
    for task, offer in itertools.pairwise(("left-right", "hands-feet", "subtract-hands", "switch", "record")):
        press(routine, task)
        assert routine.attempt.task == TASKS[task]
        for _ in range(3):
            block(routine, 0.55)
        assert routine.choices()[0] == offer
    assert not {"use", "finish", "merge"} & set(routine.choices())
    assert routine.journal.model is None


def test_movements_that_differ_from_rest_become_a_switch_without_more_recording():
    routine = start()
    for task, switch in (("left-right", MERGED), ("hands-feet", None)):
        press(routine, task)
        for _ in range(3):
            block(routine, 0.55, switch=switch)
    assert routine.choices()[:3] == ["subtract-hands", "merge", "switch"]
    press(routine, "merge")
    assert routine.attempt.recordings == routine.journal.attempts[0].recordings
    fit(routine, 0.85)
    press(routine, "finish")
    tuesday = start(routine.journal, TUESDAY)
    press(tuesday, "top-up")
    assert tuesday.attempt.task.class_of_cue == {"left": "move", "right": "move"}


def test_a_later_day_offers_a_top_up_or_going_straight_to_use(monday):
    routine = start(monday, TUESDAY)
    assert routine.advised == "top-up"
    assert (routine.stage, routine.journal) == ("use", monday)


@pytest.mark.parametrize(
    ("new", "old", "usable", "kept"),
    [(0.9, 0.8, True, "new"), (0.8, 0.9, True, "old"), (0.8, 0.8, True, "new"), (0.9, 0.8, False, "old")],
)
def test_a_top_up_keeps_the_better_model(monday, new, old, usable, kept):
    routine = start(monday, TUESDAY)
    press(routine, "top-up")
    assert routine.feedback_model == monday.model
    model = block(routine, new, old, usable=usable)
    assert routine.journal.model == (model if kept == "new" else monday.model)
    assert routine.journal.days[TUESDAY].figures.accuracy == (new if kept == "new" else old)
    assert f"The {kept} one is kept." in wording.describe(routine)["text"][1]
    assert routine.choices()[0] == "practise"


def test_a_bad_day_advises_another_top_up_which_starts_from_the_same_old_model(monday):
    routine = start(monday, TUESDAY)
    press(routine, "top-up")
    block(routine, 0.6, 0.5, usable=True)
    assert (routine.choices()[0], wording.describe(routine)["title"]) == ("top-up", "Not working well today")
    press(routine, "top-up")
    block(routine, 0.8, 0.5)
    assert (routine.attempt.old_model, len(routine.attempt.recordings)) == (monday.model, 2)


def test_calibrating_anew_keeps_the_old_model_and_its_figures_unless_the_new_is_better(monday):
    routine = start(monday)
    press(routine, "choose", "hands-feet")
    block(routine, 0.5)
    press(routine, "use")
    assert (routine.journal.model, routine.journal.days) == (monday.model, monday.days)
    press(routine, "choose", "left-right")
    for _ in range(3):
        block(routine, 0.8, previous=0.9)
    assert (routine.stage, routine.journal.model) == ("use", monday.model)


def test_a_borrowed_model_gives_feedback_at_once_but_must_beat_chance_on_this_person():
    routine = start(borrowed=Borrowed("others.model", TASKS["left-right"]))
    press(routine, routine.choices()[0])
    assert routine.feedback_model == "others.model"
    block(routine, 0.5, previous=0.6)
    assert "finish" not in routine.choices()
    fit = routine.attempt.fits[-1]
    fit.usable, fit.figures = True, fit.figures.model_copy(update={"usable": True})  # on the borrowed model's credit
    assert "finish" not in routine.choices()
    model = block(routine, 0.8, previous=0.6)
    press(routine, "finish")
    assert routine.journal.model == model


@pytest.mark.parametrize("date", [MONDAY, TUESDAY])
def test_after_a_crash_the_next_start_fits_what_was_recorded_and_goes_on(date):
    routine = start()
    press(routine, "left-right")
    block(routine, 0.6)
    assert start(routine.journal, date).stage == "review"
    press(routine, "record")
    routine.block_began("2026-03-02/cut.xdf")
    again = start(routine.journal, date)
    assert (again.stage, len(again.attempt.recordings)) == ("fit", 2)
    again.fit_failed("Too few trials.")
    assert (again.choices()[0], again.problem) == ("record", "Too few trials.")


def test_another_amplifier_needs_a_new_calibration(monday):
    routine = start(monday, TUESDAY)
    press(routine, "top-up", "record")
    routine.block_began("2026-03-03/cut.xdf")
    other = start(routine.journal, TUESDAY, Layout("other", 125, ("C3", "C4")), {monday.model: "Another rate."})
    assert (other.stage, other.problem) == ("choose", "Another rate.")
    assert "use" not in other.choices()
    press(other, "left-right")
    assert other.feedback_model is None


def test_a_top_up_does_not_keep_a_more_accurate_model_that_is_mute(monday):
    routine = start(monday, TUESDAY)
    press(routine, "top-up")
    block(routine, 0.95, previous=0.85, hit=0.05)
    assert (routine.journal.model, wording.describe(routine)["title"]) == (monday.model, "Ready")


def test_ready_is_not_said_of_a_mute_model_and_its_person_may_go_on_with_questions():
    routine = start()
    press(routine, "left-right")
    for _ in range(6):
        block(routine, 1.0, hit=0.05, question_seconds=20)
    assert (routine.stage, routine.choices()[:2]) == ("review", ["finish", "hands-feet"])
    press(routine, "finish")
    assert (routine.stage, wording.describe(routine)["title"]) == ("use", "Good for questions")


def test_someone_who_is_only_told_from_rest_may_go_on():
    routine = start()
    press(routine, "left-right")
    model = block(routine, 0.5, usable=True, hit=0.0, question_seconds=30)
    press(routine, "finish")
    assert (routine.journal.model, routine.is_ready) == (model, False)


def test_warnings_and_advice_reach_every_screen_that_gives_a_result():
    def notes(routine):
        view = wording.describe(routine)
        return view["warnings"], view["advice"]

    routine = start()
    press(routine, "left-right")
    block(routine, 0.8, warnings=["The model may follow the eyes."], advice=["Record more trials."])
    both = (["The calibration may follow the eyes."], ["Record more tries."])
    assert notes(routine) == both
    press(routine, "finish")
    assert notes(routine) == both
    press(routine, "choose", "hands-feet")
    block(routine, 0.5)
    press(routine, "use")
    assert notes(routine) == both
    tuesday = start(routine.journal, TUESDAY)
    assert notes(tuesday) == (both[0], [])
    press(tuesday, "top-up")
    block(tuesday, 0.75, previous=0.9, advice=["Sit still."])
    assert notes(tuesday) == (both[0], ["Sit still."])


@pytest.mark.parametrize(
    ("verdict", "label", "advised"), [("good", "Go on", "go-on"), ("railed", "Go on anyway", None)]
)
def test_going_on_is_advised_only_with_good_electrodes(verdict, label, advised):
    electrodes = [Electrode("C3", verdict, 10, 1), Electrode("X1", "good", 10, 1)]
    view = wording.describe_check(Findings("cap", 250, 250, 1000, 0, 4, 8, electrodes, advice(electrodes)))
    assert (view["choices"], view["advised"]) == ([["go-on", label]], advised)
    assert [bool(electrode["position"]) for electrode in view["signal"]["electrodes"]] == [True, False]


def test_after_a_failure_only_the_check_leads_on(monday):
    routine = start(monday)
    routine.failed("The address is in use.")
    routine.choose("use")
    assert routine.stage == "check"
