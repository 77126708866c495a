"""Calibrating both decoders on each task, and scoring them by the same rules as `rolandic evaluate`."""

import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import rolandic
from people.peer import Peer
from people.tasks import Task
from rolandic.training.data.cued_recordings import gather, gather_for
from rolandic.training.data.cues import CueSpec
from rolandic.training.evaluate.scoring import score_model
from rolandic.training.evaluate.validation import TrialResults, trial_probabilities

PEER_BUDGETS = tuple(step / 20 for step in range(1, 61))  # false commands a minute


@dataclass
class Counts:
    """One person's results, summed over their tasks."""

    scored: int = 0
    correct: int = 0
    cues: int = 0
    hits: float = 0
    wrongs: float = 0
    false: float = 0
    rest_seconds: float = 0

    def add(self, results: TrialResults) -> None:
        self.scored += int(results.scored.sum())
        self.correct += int(results.correct[results.scored].sum())
        self.cues += int(results.imagery.sum())
        self.hits += results.outcomes.hit.sum()
        self.wrongs += results.outcomes.wrong.sum()
        self.false += results.outcomes.false.sum()
        self.rest_seconds += results.outcomes.rest_seconds.sum()

    @property
    def accuracy(self) -> float:
        return self.correct / max(1, self.scored)

    @property
    def hit(self) -> float:
        return self.hits / self.cues

    @property
    def wrong(self) -> float:
        return self.wrongs / self.cues

    @property
    def false_per_minute(self) -> float:
        return 60 * self.false / self.rest_seconds


People = dict[str, Counts]


def score_people(tasks: Iterable[Task]) -> tuple[People, dict[float, People]]:
    """Rolandic's counts with its default settings, and the peer's under each budget."""
    ours: People = defaultdict(Counts)
    theirs: dict[float, People] = {budget: defaultdict(Counts) for budget in PEER_BUDGETS}
    for task in tasks:
        print(f"{task.person}...", file=sys.stderr)
        cues = CueSpec.of(task.classes, task.rest, task.cue_seconds)
        model = rolandic.calibrate(task.train, task.classes, task.rest, cue_seconds=task.cue_seconds).model
        if "rest" not in model.classes:
            raise rolandic.RolandicError(f"{task.person} has no rest, so false commands cannot be compared.")
        tested = gather_for(model, task.test, cues, fewest_trials=0)
        ours[task.person].add(score_model(model, tested))
        predictions, outcomes = Peer(gather(task.train, cues, lambda note: None), PEER_BUDGETS).test(tested)
        probabilities = trial_probabilities(tested, predictions, temperature=1.0)
        for row, budget in enumerate(PEER_BUDGETS):
            results = TrialResults(
                tested, predictions, outcomes.at(row), tested.recording_of_trial, probabilities, None
            )
            theirs[budget][task.person].add(results)
    return ours, theirs
