"""From cued recordings to a model: read, cut, fit, validate and save."""

import math
import os
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from rolandic.decoding.model import Model
from rolandic.decoding.recipe import DEFAULT_METHOD, Recipe, load_recipe
from rolandic.errors import RolandicError
from rolandic.recordings.reading import read_recording
from rolandic.recordings.recording import Recording
from rolandic.training.compare.auto import calibrate_auto
from rolandic.training.compare.comparison import load_recipes
from rolandic.training.data.cued_recordings import CuedRecordings, gather, gather_for
from rolandic.training.data.cues import FEWEST_TOP_UP_TRIALS, Codes, CueSpec
from rolandic.training.data.dataset import Dataset, prepare_for
from rolandic.training.evaluate.calibration import Calibration, finish
from rolandic.training.evaluate.cross_validation import Fit, fold_jobs, ready_dataset
from rolandic.training.evaluate.figures import HeldOutFigures
from rolandic.training.evaluate.folds import calibration_split
from rolandic.training.evaluate.held_out import FoldPredictions
from rolandic.training.evaluate.questions import fit_responses, question_seconds, responses_agree
from rolandic.training.evaluate.scoring import score_model
from rolandic.training.evaluate.validation import Validation, guess_rate, validate
from rolandic.training.fit.fitting import fit_model
from rolandic.training.fit.top_up import top_up_model
from rolandic.training.workers import Workers

AUTO = "auto"
_WORKING = 0.7  # the accuracy that a top-up's interval must not rule out


def calibrate(
    recordings: Sequence[Recording | str | os.PathLike[str]],
    classes: Mapping[str, Codes] | None = None,
    rest: Codes | None = None,
    method: str | os.PathLike[str] | Recipe | None = None,
    *,
    cue_seconds: float | None = None,
    false_per_minute: float = 1.0,
    start_from: Model | None = None,
    people: Sequence[str] = (),
    workers: int | Workers = 1,
    out: str | os.PathLike[str] | None = None,
) -> Calibration:
    """Fit a model to cued recordings, and measure it on held-out trials.

    Parameters
    ----------
    recordings : sequence of Recording or of paths
        Recordings of one rate and one set of electrodes.
    classes : mapping, optional
        Each class's marker code, or a list of its codes: ``{"left": "T1", "right": "T2"}``. Without it, each marker
        that has a length names its own class.
    rest : str or list of str, optional
        The marker code of rest. Markers called ``rest`` are found without it.
    method : str or path, optional
        A built-in method, a recipe's TOML file, or ``"auto"``. The default is ``"wavelet-tangent"``.
    cue_seconds : float, optional
        The length of cues whose markers have none.
    false_per_minute : float
        The false commands a minute that thresholds may allow at rest.
    start_from : Model, optional
        Update this model from the recordings, of which three trials a class are enough. It is not changed itself.
        ``figures["previous"]`` then has its own figures on the same trials.
    people : sequence of str, optional
        Whose each recording is, to pool several people. The figures then leave one person out at a time.
    workers : int
        Processes to fit in.
    out : str or path, optional
        Where to save the model.

    Returns
    -------
    Calibration

    Raises
    ------
    RolandicError
        If the recordings cannot be calibrated on. The message names the cause.
    """
    if not 0 <= false_per_minute < math.inf:
        raise RolandicError(f"false_per_minute must be 0 or more, not {false_per_minute}.")
    false_per_minute = float(false_per_minute)
    cues = CueSpec.of(classes, rest, cue_seconds)
    pool = workers if isinstance(workers, Workers) else Workers(workers)
    recipes = recipes_for(method)
    if start_from and (people or (method is not None and [one.name for one in recipes] != [start_from.recipe.name])):
        raise RolandicError(
            f"A top-up is of one person, and keeps the model's method, {start_from.recipe.name}. "
            "Leave out --method and --people, or --from."
        )

    # Read.
    read = _read(recordings)

    # Cut into trials.
    cued = _new_trials(start_from, read, cues) if start_from else gather(read, cues, pool.say, people)

    # Fit and validate. `auto` does both for each method, within each fold.
    if str(method).lower() == AUTO:
        calibration = calibrate_auto(cued, recipes, false_per_minute, pool)
    else:
        dataset = prepare_for(start_from, cued, pool.say) if start_from else ready_dataset(cued, recipes[0], pool)
        fit = partial(top_up_model, old=start_from) if start_from else fit_model
        model, predictions = _fit_and_cross_validate(dataset, fit, pool)
        validation = validate(cued, predictions, false_per_minute, earlier=start_from)
        figures = _top_up_figures(start_from, validation) if start_from else validation.figures()
        previous = score_model(start_from, cued).figures() if start_from else None
        calibration = finish(model, validation, dataset, figures, previous)

    # Save.
    if out is not None:
        calibration.model.save(out)
    return calibration


def recipes_for(method: str | os.PathLike[str] | Recipe | None) -> list[Recipe]:
    """The recipes that a method's name stands for: one, or the candidates of `auto`."""
    if isinstance(method, Recipe):
        return [method]
    return load_recipes() if str(method).lower() == AUTO else [load_recipe(os.fspath(method or DEFAULT_METHOD))]


def _read(given: Sequence[Recording | str | os.PathLike[str]]) -> list[Recording]:
    """The recordings, with those that are paths read from their files. A lone one needs no list."""
    several = [given] if isinstance(given, Recording | str | os.PathLike) else given
    return [read_recording(os.fspath(one)) if isinstance(one, str | os.PathLike) else one for one in several]


def _new_trials(old: Model, recordings: Sequence[Recording], cues: CueSpec) -> CuedRecordings:
    """The trials of a top-up, none of which the old model may have seen."""
    cued = gather_for(old, recordings, cues, FEWEST_TOP_UP_TRIALS)
    if seen := next((recording for recording in cued.recordings if old.has_seen(recording.signal)), None):
        raise RolandicError(
            f"The model has already learnt from {seen.name}, so it is no test. Give new recordings only."
        )
    return cued


def _top_up_figures(old: Model, validation: Validation) -> HeldOutFigures:
    """Today's figures. A few trials cannot prove a model, so a usable one stays so unless they speak against it."""
    cued = validation.cued
    today = validation.figures()
    still_works = today.accuracy > guess_rate(cued, validation.scored) and today.accuracy_interval[1] >= _WORKING
    # The question figures rest on earlier days too, so today's trials must not speak against them either.
    todays_responses = fit_responses(cued, validation.predictions, old.thresholds.temperature)
    answers_today = question_seconds(todays_responses, cued.rest_index) is not None
    still_answers = today.question_seconds is not None and responses_agree(todays_responses, old)
    usable = validation.accuracy_figures().usable or answers_today or (old.usable and (still_works or still_answers))
    return today.model_copy(update={"usable": bool(usable)})


def _fit_and_cross_validate(dataset: Dataset, fit: Fit, workers: Workers) -> tuple[Model, list[FoldPredictions]]:
    """The fit on all trials, and the held-out predictions of the same fit without each fold."""
    everything, split = np.arange(len(dataset.cued.trials)), calibration_split(dataset.cued)
    *folds, model = workers.run(
        f"Fitting {dataset.recipe.name}", [*fold_jobs(dataset, split, fit), partial(fit, dataset, everything)]
    )
    return model, [predicted for fold in folds for predicted in fold]
