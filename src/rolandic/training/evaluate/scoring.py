"""Scoring a finished model on cued recordings."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.online.decoder import Decision, Decoder
from rolandic.decoding.online.status import NO_COMMAND, Status
from rolandic.dsp.arrays import Ints
from rolandic.recordings.recording import Recording
from rolandic.training.data.cued_recordings import CuedRecordings, gather_for
from rolandic.training.data.cues import Codes, CueSpec
from rolandic.training.evaluate.figures import Evaluation
from rolandic.training.evaluate.held_out import FoldPredictions, scored_ends
from rolandic.training.evaluate.outcomes import Outcomes, tally
from rolandic.training.evaluate.questions import fit_responses
from rolandic.training.evaluate.validation import TrialResults, trial_probabilities


def evaluate(
    model: Model,
    recordings: Sequence[Recording],
    classes: Mapping[str, Codes] | None = None,
    rest: Codes | None = None,
    *,
    cue_seconds: float | None = None,
    sensitivity: float = 0.0,
) -> dict[str, Any]:
    """Decode cued recordings as `run` would, and score the decisions against the cues.

    Parameters
    ----------
    model : Model
    recordings : sequence of Recording
        Each is decoded from its start, as a session of its own.
    classes, rest, cue_seconds
        As for `calibrate`. The classes' names must be the model's.
    sensitivity : float
        As for `Decoder`.

    Returns
    -------
    dict
        The verdict's figures, as in `Calibration.figures`. ``"seen"`` names the recordings that the model was
        calibrated on: figures from those are far too good.
    """
    cued = gather_for(model, recordings, CueSpec.of(classes, rest, cue_seconds), fewest_trials=0)
    seen = [recording.name for recording in cued.recordings if model.has_seen(recording.signal)]
    figures = score_model(model, cued, sensitivity).figures()
    return Evaluation(**dict(figures), seen=seen).model_dump(mode="json")


def score_model(model: Model, cued: CuedRecordings, sensitivity: float = 0.0) -> TrialResults:
    """The results of every trial, with each recording as one fold."""
    predictions, outcomes = [], Outcomes.none(1, len(cued.trials))
    for index in np.unique(cued.recording_of_trial).tolist():
        predicted, held = _decode(model, cued, index, sensitivity)
        tally(cued, predicted, held[None], outcomes)
        predictions.append(predicted)
    probabilities = trial_probabilities(cued, predictions, temperature=1.0)
    responses = fit_responses(cued, predictions, temperature=1.0)
    return TrialResults(cued, predictions, outcomes.at(0), cued.recording_of_trial, probabilities, responses)


def _decode(model: Model, cued: CuedRecordings, index: int, sensitivity: float) -> tuple[FoldPredictions, Ints]:
    recording = cued.recordings[index]
    decoder, began = Decoder(model, sensitivity=sensitivity, rail=recording.rail), time.thread_time()
    decisions = decoder.push(recording.signal[cued.rows(index, model.channels)], recording.times)
    unknown = dict.fromkeys(model.classes, 1.0)
    probabilities = np.array([list((decision.probabilities or unknown).values()) for decision in decisions])
    predicted = FoldPredictions(
        fold=index,
        trials=np.flatnonzero(cued.recording_of_trial == index),
        times=np.maximum.accumulate([decision.t for decision in decisions]),
        scores=np.log(probabilities + 1e-300),
        statuses=np.array([_status(decision) for decision in decisions]),
        adaptation_rates=np.zeros(len(decisions)),
        seconds_spent=time.thread_time() - began,
        scored_ends=scored_ends(model),
    )
    return predicted, np.array([model.classes.index(d.command) if d.command else NO_COMMAND for d in decisions])


def _status(decision: Decision) -> Status:
    if decision.probabilities:
        return Status.OK if decision.state == "ok" else Status.WARMING_UP
    return Status.ARTIFACT if decision.state == "artifact" else Status.BAD_SIGNAL
