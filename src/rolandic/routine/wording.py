"""What the page says at each stage of the routine, in words that a carer knows."""

import dataclasses
from typing import Any

from rolandic.channels.positions import position
from rolandic.routine import rules
from rolandic.routine.blocks import block_protocol
from rolandic.routine.journal import Attempt
from rolandic.routine.plain_words import VERDICTS, plain_words
from rolandic.routine.stages import Routine
from rolandic.sources.signal_check import Findings
from rolandic.training.evaluate.figures import Figures

_LABELS = {
    "borrowed": "Start from other people's calibration",
    "check": "Check the electrodes",
    "choose": "Calibrate anew",
    "end-block": "End this block",
    "finish": "Stop here and use it",
    "hands-feet": "Both hands and both feet",
    "left-right": "Left hand and right hand",
    "merge": "Use either movement as one switch",
    "practise": "Practise driving",
    "progress": "See progress",
    "record": "Record another block (3 min)",
    "subtract-hands": "Counting down, and both hands",
    "switch": "One movement, as a switch",
    "top-up": "Tune to today (3 min)",
    "use": "Back to Use it",
}
_LABELS_AT = {
    ("instruct", "record"): "Start",
    ("instruct", "choose"): "Choose other movements",
    ("review", "choose"): "Choose other movements",
}


def describe(routine: Routine) -> dict[str, Any]:
    """The stage's title, paragraphs, notes and buttons."""
    stage = routine.stage
    title, *text = _title_and_text(routine)
    protocol = block_protocol(routine.attempt.task) if stage == "instruct" else None
    warnings, advice = _notes(routine)
    return {
        "stage": stage,
        "turn": routine.turn,
        "title": title,
        "text": text,
        "warnings": [plain_words(line) for line in warnings],
        "advice": [plain_words(line) for line in advice],
        "problem": plain_words(routine.problem),
        "choices": [[key, _LABELS_AT.get((stage, key), _LABELS[key])] for key in routine.choices()],
        "advised": routine.advised,
        "classes": [[name, protocol.instruction(name)] for name in protocol.classes] if protocol else [],
    }


def describe_check(findings: Findings) -> dict[str, Any]:
    """What the electrode check adds to its stage. Going on is advised only when nothing is wrong."""
    electrodes = [
        dataclasses.asdict(one) | {"word": VERDICTS[one.verdict], "position": position(one.name)}
        for one in findings.electrodes
    ]
    return {
        "signal": {"electrodes": electrodes, "advice": [plain_words(line) for line in findings.advice]},
        "choices": [["go-on", "Go on anyway" if findings.advice else "Go on"]] if electrodes else [],
        "advised": "go-on" if electrodes and not findings.advice else None,
    }


def _title_and_text(routine: Routine) -> list[str]:
    match routine.stage:
        case "check":
            return ["Check the electrodes", "Put the cap on, and work on each electrode until it is green."]
        case "choose":
            return [
                "Which movements?",
                "You will imagine them in blocks of three minutes, for as long as more blocks help: two to six. "
                "If in doubt, take the first.",
            ]
        case "instruct":
            bar = " A bar fills as Rolandic recognises it." if routine.feedback_model else ""
            return [
                "Tune to today" if routine.attempt.kind == "top-up" else "The first block",
                f"Do what each sign says, in your mind, for as long as it shows.{bar} Relax at the cross, and keep "
                "still. This takes three minutes.",
            ]
        case "record":
            return ["Recording"]
        case "fit":
            return ["Learning your signal", "Move, blink and stretch. This takes a few seconds."]
        case "review":
            return _review(routine.attempt)
        case "use":
            return _use(routine)
        case "practise":
            return ["Practice", "These commands reach no game or chair."]
    return ["Progress"]


def _notes(routine: Routine) -> tuple[list[str], list[str]]:
    """Calibration's warnings and advice, on every screen that gives its result. Advice is for that day only."""
    attempt = routine.attempt if routine.stage == "review" else routine.attempt_in_use
    if routine.stage not in ("review", "use") or not (attempt and attempt.fits):
        return [], []
    fit = attempt.fits[-1]
    warnings = fit.warnings
    if rules.kept_model(attempt, fit).model != fit.model:  # what was said of the old model still holds
        fits = (earlier for one in routine.journal.attempts for earlier in one.fits)
        warnings = [*warnings, *(line for old in fits if old.model == attempt.old_model for line in old.warnings)]
    return list(dict.fromkeys(warnings)), fit.advice if routine.stage == "review" or fit.date == routine.today() else []


def _review(attempt: Attempt) -> list[str]:
    if not attempt.fits or attempt.kind == "top-up":
        return ["Too little was recorded to learn from", "What was recorded is kept."]
    results = _results(attempt)
    other_movements = rules.advice(attempt) == "other_movements"
    if not rules.is_usable(attempt):
        if not other_movements:
            return ["Not working yet", *results, "That is usual after so few tries."]
        what = "These movements are not told apart" if len(attempt.task.classes) > 1 else "This is not told from rest"
        return [what, *results, "That is common. Other movements often work better, and so may another day."]
    if other_movements:
        return ["Good for questions", *results, "You can talk and play. Keys and the chair need other movements."]
    return ["It is working", *results, "Another block may improve it, and a bar will show how you are doing."]


def _use(routine: Routine) -> list[str]:
    figures, attempt = routine.todays_figures, routine.attempt_in_use
    if figures is None:
        return [
            f"Welcome back, {routine.journal.name}",
            "The signal differs from day to day, so tune to today first. You can also go straight on.",
        ]
    results = _results(attempt) if attempt and attempt.fits[-1].date == routine.today() else [_in_words(figures)]
    if routine.is_ready:
        return ["Ready", *results]
    if rules.judged(figures).questions:
        return ["Good for questions", *results]
    return ["Not working well today", *results, "Check the electrodes, and tune to today again."]


def _results(attempt: Attempt) -> list[str]:
    fit = attempt.fits[-1]
    kept = rules.kept_model(attempt, fit)
    lines = [_in_words(kept.figures)]
    if fit.previous:
        old = "borrowed" if attempt.kind == "borrowed" else "old"
        lines.append(
            f"On the same tries the new calibration gave the right command {fit.figures.hit:.0%} of the time, and the "
            f"{old} one {fit.previous.hit:.0%}. The {'new' if kept.model == fit.model else old} one is kept."
        )
    return lines


def _in_words(figures: Figures) -> str:
    delay = "" if figures.delay is None else f", after about {figures.delay:.0f} s"
    sentences = [
        f"{figures.accuracy:.0%} of {figures.trials} tries were recognised; luck can reach {figures.chance:.0%}.",
        f"The right command came {figures.hit:.0%} of the time{delay}.",
    ]
    if figures.false_per_minute is not None:
        sentences.append(f"At rest, {figures.false_per_minute:.1f} a minute came by mistake.")
    if figures.question_seconds is not None:
        sentences.append(f"A yes or no should take about {figures.question_seconds:.0f} s.")
    return " ".join(sentences)
