import numpy as np
import pytest

from rolandic.decoding.online.evidence import EvidenceAccumulator
from rolandic.decoding.online.status import NO_COMMAND, Status
from rolandic.decoding.online.thresholds import LeadStatistics, Thresholds

LEAD = LeadStatistics(rest=-2, imagery=2, overall=0, deviation=1)
SETTING = Thresholds(threshold=0.85, lead=LEAD, onset=2.0)
OK = Status.OK


def window(lead, left=0.999):
    """Scores whose lead is this far above rest's, with this share of the movements' probability on the left."""
    return np.log([left, 1 - left, np.exp(-LEAD.rest - lead)])


LEFT, RIGHT, REST = window(4), window(4, 0.001), window(0, 0.5)


def held(*runs, setting=SETTING, rate=0.0):
    """Each run is (scores of left, right and rest; decisions; their status)."""
    scores = np.array([scores for scores, count, _ in runs for _ in range(count)])
    statuses = np.array([status for _, count, status in runs for _ in range(count)])
    return EvidenceAccumulator(setting, 3).update_all(scores, statuses, np.full(len(statuses), rate)).tolist()


def test_a_command_begins_when_the_smoothed_lead_passes_the_onset():
    seconds = -0.5 * np.log(1 - 2 / 4)
    assert held((LEFT, 30, OK)).index(0) == int(seconds * 16)


def test_a_command_ends_within_a_second_however_long_it_lasted():
    assert held((LEFT, 400, OK), (REST, 30, OK))[400:].index(NO_COMMAND) < 16


def test_a_command_is_released_halfway_back_to_rest():
    assert held((LEFT, 30, OK), (window(1.1), 99, OK))[-1] == 0
    assert held((LEFT, 30, OK), (window(0.9), 99, OK))[-1] == NO_COMMAND
    assert set(held((window(1.9), 99, OK))) == {NO_COMMAND}


def test_movement_and_choice_are_judged_apart():
    assert set(held((window(9, 0.8), 99, OK))) == {NO_COMMAND}
    assert held((window(2.3, 0.87), 99, OK))[-1] == 0


def test_rest_is_no_command_and_a_stop_parts_two_commands():
    assert set(held((REST, 60, OK))) == {NO_COMMAND}
    commands = held((LEFT, 30, OK), (RIGHT, 30, OK))
    assert commands[commands.index(1) - 1] == NO_COMMAND


@pytest.mark.parametrize(("status", "wait"), [(Status.BAD_SIGNAL, 5), (Status.ARTIFACT, 0), (Status.WARMING_UP, 0)])
def test_only_ok_gives_commands_and_a_fault_forgets_the_evidence(status, wait):
    commands = held((LEFT, 60, OK), (LEFT, 3, status), (LEFT, 30, OK))
    assert commands[59:63] == [0, NO_COMMAND, NO_COMMAND, NO_COMMAND]
    assert commands[63:].index(0) == wait


@pytest.mark.parametrize("sensitivity", [-3, 0, 3])
def test_a_threshold_of_one_never_fires(sensitivity):
    never = Thresholds(lead=LEAD).shifted(sensitivity, 3)
    assert set(held((np.array([0, -700.0, -700]), 999, OK), setting=never)) == {NO_COMMAND}


def test_after_a_clear_command_imagery_that_falls_short_is_not_taken_for_rest():
    trying = (window(1.8), 16 * 50, OK), (window(3), 30, OK)
    assert held((LEFT, 24, OK), (REST, 16, OK), *trying)[-1] == 0
    assert held((REST, 40, OK), *trying)[-1] == NO_COMMAND


def test_a_command_from_a_weak_signal_is_never_clear_enough_to_hold_rests_level_down():
    weak = SETTING.model_copy(update={"lead": LEAD.model_copy(update={"imagery": 0.4})})
    commands = held((LEFT, 24, OK), (REST, 16, OK), (window(1.8), 16 * 50, OK), (window(3), 30, OK), setting=weak)
    assert (commands[23], commands[-1]) == (0, NO_COMMAND)


def test_a_slow_swell_is_followed_and_imagery_still_stands_out_of_it():
    swell = [(window(lead), 16, OK) for lead in np.linspace(0, 3, 120)]
    commands = held(*swell, (window(3), 960, OK), (window(7), 30, OK))
    assert set(commands[:-30]) == {NO_COMMAND}
    assert commands[-1] == 0


def test_a_step_that_lasts_does_not_latch():
    commands = held((LEFT, 16 * 120, OK))
    assert set(commands[16 : 16 * 30]) == {0}
    assert set(commands[16 * 31 :]) == {NO_COMMAND}


def test_rest_that_recentring_draws_to_the_overall_lead_gives_no_command():
    drawn = [(window(2 * (1 - 0.95**hop) + 0.5), 1, OK) for hop in range(600)]
    assert 0 in held(*drawn)
    assert 0 not in held(*drawn, rate=0.05)


def test_the_evidence_passes_the_threshold_exactly_when_a_command_begins():
    rng = np.random.default_rng(0)
    scores = np.repeat(rng.normal(0, 4, (60, 3)), 20, axis=0)
    statuses = rng.choice(4, 1200, p=[0.01, 0.01, 0.01, 0.97])
    together = EvidenceAccumulator(SETTING, 3).update_all(scores, statuses, np.full(1200, 0.01))
    live, before = EvidenceAccumulator(SETTING, 3), NO_COMMAND
    for row, status, expected in zip(scores, statuses, together, strict=True):
        assert live.update(row, status, 0.01) == expected
        assert 0 <= live.evidence.min() <= live.evidence.sum() <= 1 + 1e-9
        if before == NO_COMMAND and status == OK:
            assert (expected != NO_COMMAND) == (live.evidence[:2].max() > SETTING.threshold)
        before = expected
    assert set(together) == {NO_COMMAND, 0, 1}


def test_a_model_without_rest_answers_from_its_mean_probabilities():
    setting = Thresholds(time_constant=1.0, threshold=0.8)
    accumulator = EvidenceAccumulator(setting, 2)
    commands = [accumulator.update(np.log([0.05, 0.95]), OK, 0.0) for _ in range(40)]
    assert commands.index(1) == int(-np.log(1 - 0.8 / 0.95) * 16)


def test_the_onset_follows_the_budget_and_is_never_far_below_a_strong_signal():
    weak, strong = (LEAD.model_copy(update={"imagery": imagery}) for imagery in (-1, 8))
    onsets = [weak.onset_for(budget, 1) for budget in (0, 0.2, 1, 3)]
    assert onsets == sorted(set(onsets), reverse=True)
    assert onsets[2] == pytest.approx(2.01, abs=0.01)
    assert strong.onset_for(1, 1) == pytest.approx(10 * 2 / 3)
