"""A calibration's figures in plain words, and what to try when they are weak."""

from collections.abc import Sequence

import numpy as np

from rolandic.channels.labels import short_list
from rolandic.decoding.online.artifacts import DECODED_BAND
from rolandic.reporting.comparison_text import describe_scored_at
from rolandic.training.evaluate.calibration import Calibration
from rolandic.training.evaluate.figures import Figures, Switch
from rolandic.training.evaluate.judgement import Judgement, judge

ENOUGH_TRIALS = 40  # of each movement; accuracy gains little beyond it
_MUCH_GATED = 0.1  # of the time; more artifact than this is worth telling the user
_LOUD_RATIO, _QUIET_RATIO = 2.5, 0.2  # of the median electrode's amplitude; sound electrodes lie between


def describe(calibration: Calibration, false_per_minute: float) -> list[str]:
    """The verdict's sentences: accuracy, commands, false commands at rest, and whether the model is usable."""
    figures = calibration.held_out
    model = calibration.model
    lines = describe_figures(figures, model.commands, "held-out trials")
    if figures.false_interval and figures.false_interval[1] > false_per_minute:
        lines[-1] += f" So little rest cannot prove a rate under {false_per_minute:g} a minute."
    if scored_at := model.recipe.window.scored_at:
        lines.insert(1, f"Accuracy is scored {describe_scored_at(scored_at)}.")
    if people := calibration.dataset.cued.people:
        lines.append(
            f"Each of the {len(set(people))} people was tested by a model of the others, as a newcomer would be."
        )
    if figures.previous:
        lines.append(_describe_top_up(figures.previous, figures))
    judgement = judge(figures)
    if judgement.questions:
        lines.append(describe_questions(figures))
    return [*lines, _describe_uses(judgement), *figures.warnings]


def describe_questions(figures: Figures) -> str:
    """The predicted time for a yes or no."""
    return f"Questions: a yes or no should take about {figures.question_seconds:.0f} seconds."


def _describe_uses(judgement: Judgement) -> str:
    if not judgement.beyond_luck:
        return "Not usable: this could be luck. `run` refuses the model unless you give --force."
    if not judgement.usable:
        return f"Better than chance, but too faint for commands or questions. {judgement.why_not('commands')}"
    if not judgement.commands:
        return f"Good for questions, but not for commands. {judgement.why_not('commands')}"
    uses = "commands and questions" if judgement.questions else "commands"
    if not judgement.driving:
        return f"Usable, but weak: good for {uses}, and not for a chair. {judgement.why_not('driving')}"
    return f"Usable. It is good for {uses}, and for a chair."


def describe_figures(figures: Figures, commands: Sequence[str], trials: str) -> list[str]:
    """A sentence each for accuracy, commands and rest. `trials` says what kind the figures are from."""
    low, high = figures.accuracy_interval
    task = f", {commands[0]} against rest" if len(commands) == 1 else ""
    delay = "" if figures.delay is None else f", after {figures.delay:.1f} s"
    wrong = f"; a wrong one on {figures.wrong:.0%}" if len(commands) > 1 else ""
    return [
        f"Accuracy {figures.accuracy:.0%} (95% interval {low:.0%} to {high:.0%}) on {figures.trials} {trials}"
        f"{task}. Chance: guessing reaches {figures.chance:.0%} one time in twenty.",
        f"Live: the right command on {figures.hit:.0%} of cues{delay}{wrong}.",
        _describe_rest(figures),
    ]


def _describe_top_up(old: Figures, new: Figures) -> str:
    def summary(figures: Figures) -> str:
        return f"accuracy {figures.accuracy:.0%}, {figures.hit:.0%} right and {figures.wrong:.0%} wrong commands"

    return f"On today's trials, the old model had {summary(old)}; the new one, held out, {summary(new)}."


def describe_switch(switch: Switch) -> str:
    """Why one movement against rest is worth trying. The command that does it is to follow."""
    return (
        f"The movements are not told apart well, but imagery is told from rest ({switch.accuracy:.0%}). "
        "That is enough for a switch, which can scan through a chair's or a game's choices:"
    )


def _describe_rest(figures: Figures) -> str:
    if figures.false_interval is None:
        return (
            "False commands could not be measured, because there is no rest to test on (see --rest). "
            "The model may act while its user rests: record rest before it drives anything."
        )
    low, high = figures.false_interval
    return (
        f"At rest: {figures.false_per_minute:.1f} false commands a minute (95% interval {low:.1f} to {high:.1f}) "
        f"in {figures.rest_minutes:.1f} minutes."
    )


def advice(calibration: Calibration) -> list[str]:
    """What the user can try to improve a weak calibration. Empty for a good one."""
    figures, cued = calibration.held_out, calibration.validation.cued
    objection = judge(figures).objections.get("driving")
    if objection is None:
        return []
    lines = []
    if not figures.previous and (each := figures.trials // len(cued.compared_classes)) < ENOUGH_TRIALS:
        lines.append(f"Record more trials: {ENOUGH_TRIALS} or more of each movement, where there are now {each}.")
    if noisy := suspect_electrodes(calibration):
        lines.append(f"These electrodes look bad: {short_list(noisy)}. Refit them, and watch them in `rolandic check`.")
    if figures.gated > _MUCH_GATED:
        lines.append(f"Artifacts spoilt {figures.gated:.0%} of the time. Sit still, and relax the jaw and face.")
    if objection.about not in ("luck", "accuracy"):
        if len(cued.commands) == 1:
            lines.append(
                "The movement is told from rest, but not surely enough to act on. Relax fully, and record more."
            )
        elif objection.about == "wrong commands":
            lines.append("The movements are told apart well, but not at their start. Begin each one firmly.")
        elif figures.false_per_minute is None:
            lines.append("The movements are told apart well. Record rest as well, and commands can come more readily.")
        else:
            lines.append("The movements are told apart well, but not from rest. Relax fully at rest, and record more.")
    elif len(cued.commands) == 1:
        lines.append("Try another movement, such as both hands or both feet. Imagine how it feels, not how it looks.")
    elif len(cued.commands) > 2:
        lines.append("Try only two of the movements. Imagine how each feels, not how it looks.")
    else:
        other = "left against right hand" if "feet" in cued.commands else "both hands against both feet"
        lines.append(f"Try another pair of movements, such as {other}. Imagine how it feels, not how it looks.")
    return lines


def suspect_electrodes(calibration: Calibration) -> list[str]:
    """The electrodes that are far louder or quieter than the others in some recording."""
    dataset, suspect = calibration.dataset, np.zeros(len(calibration.dataset.channels), dtype=bool)
    for run in dataset.runs:
        if run.whole.any():
            amplitudes = np.sqrt(np.quantile(run.band_power[run.whole, DECODED_BAND], [0.5, 0.95], axis=0))
            typical, peak = amplitudes / np.median(amplitudes, axis=1, keepdims=True)
            suspect |= (np.maximum(typical, peak) > _LOUD_RATIO) | (typical < _QUIET_RATIO)
    return [label for label, bad in zip(dataset.channels, suspect, strict=True) if bad]
