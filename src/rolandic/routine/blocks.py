"""A block's protocol, and the model and electrode verdicts that come from recorded blocks."""

import contextlib
import datetime
from collections import Counter
from collections.abc import Mapping
from typing import Any

import rolandic
from rolandic.channels import quality
from rolandic.errors import RolandicError
from rolandic.paradigm.protocol import FEWEST_TRIALS, REST, Protocol, load_protocol
from rolandic.recordings.recording import Recording
from rolandic.reporting.verdict import advice
from rolandic.routine.folder import PersonFolder, date_of
from rolandic.routine.journal import Attempt, Fit, Task
from rolandic.training.evaluate.figures import Figures

TROUBLE_SHARE = 0.1  # of a block's time; a shorter fault is a cough or a fidget, not the electrode


def block_protocol(task: Task) -> Protocol:
    """Every block is a three-minute top-up of the task's cues."""
    return load_protocol("top-up").with_classes([*task.class_of_cue, *([REST] if task.rest else [])])


def read_blocks(folder: PersonFolder, attempt: Attempt) -> dict[str, Recording]:
    """The attempt's recordings that have cues, by file. A crash may have left one empty, or not there."""
    recordings = {}
    for file in attempt.recordings:
        with contextlib.suppress(RolandicError):
            if (recording := rolandic.read_recording(folder.path / file)).markers:
                recordings[file] = recording
    return recordings


def fit_blocks(folder: PersonFolder, attempt: Attempt, blocks: Mapping[str, Recording]) -> Fit:
    """Fit a model to the blocks, save it, and measure it and the attempt's old model on the same trials."""
    protocol, recordings = block_protocol(attempt.task), list(blocks.values())
    counts = Counter(marker.code for recording in recordings for marker in recording.markers)
    if min(counts[name] for name in protocol.classes) < FEWEST_TRIALS:
        raise RolandicError("There are too few trials so far to fit a model.")
    cues: dict[str, Any] = {"classes": attempt.task.classes, "rest": REST if attempt.task.rest else None}
    old = rolandic.load_model(folder.path / attempt.old_model) if attempt.old_model else None
    if attempt.kind == "new":
        result = rolandic.calibrate(recordings, **cues)
        previous = rolandic.evaluate(old, recordings, **cues) if old else None
    else:
        result = rolandic.calibrate(recordings, start_from=old, **cues)
        previous = result.figures["previous"]
    if previous and old and not old.can_answer:
        previous = previous | {"question_seconds": None}
    date: datetime.date = date_of(list(blocks)[-1])
    file = folder.new_file(date, "model", ".model")
    result.model.save(folder.path / file)
    switch = result.held_out.switch
    return Fit(
        date=date,
        blocks=sum(counts[name] for name in protocol.movements) / (len(protocol.movements) * protocol.trials_of_each),
        model=file,
        usable=result.usable,
        figures=Figures.model_validate(result.figures),
        previous=Figures.model_validate(previous) if previous else None,
        switch=Task(classes=switch.classes) if switch else None,
        warnings=result.held_out.warnings,
        advice=advice(result),
    )


def troubled_electrodes(recording: Recording) -> dict[str, str]:
    """The commonest bad verdict of each electrode that was bad for over TROUBLE_SHARE of the recording."""
    step = round(quality.WINDOW_SECONDS * recording.rate)
    starts = range(0, recording.signal.shape[1] - step + 1, step)
    faults: dict[str, Counter[str]] = {name: Counter() for name in recording.channels}
    for start in starts:
        window = recording.signal[:, start : start + step]
        for electrode in quality.assess(window, recording.rate, recording.channels, recording.rail):
            if electrode.verdict != "good":
                faults[electrode.name][electrode.verdict] += 1
    limit = TROUBLE_SHARE * len(starts)
    return {name: verdicts.most_common(1)[0][0] for name, verdicts in faults.items() if verdicts.total() > limit}
