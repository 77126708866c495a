"""The top of the report: the verdict and four figures, for a reader who knows the user and not the statistics."""

from collections.abc import Sequence
from dataclasses import dataclass

from rolandic.decoding.parts import REST
from rolandic.reporting.verdict import describe_questions
from rolandic.training.evaluate.figures import Figures
from rolandic.training.evaluate.judgement import judge


@dataclass(frozen=True)
class Headline:
    """The report's headline, and what it means for the user."""

    tone: str  # "good", "weak" or "bad"
    headline: str
    meaning: str


@dataclass(frozen=True)
class Tile:
    """One large figure with its title and a note."""

    value: str
    title: str
    note: str


def headline_of(figures: Figures, classes: Sequence[str], false_per_minute: float) -> Headline:
    """The verdict on a method's figures. `classes` are those that its accuracy tells apart."""
    judgement = judge(figures)
    task = "the imagined movement from rest" if REST in classes else "the imagined movements apart"
    if not judgement.beyond_luck:
        return Headline(
            "bad",
            "Not working yet",
            f"Rolandic could not tell {task} clearly better than by guessing. Do not use this to "
            "control anything. It is common at first, and is not the user's fault.",
        )
    if not judgement.usable:
        return Headline("bad", "A real signal, but too faint to use", judgement.why_not("commands"))
    questions = f" {describe_questions(figures)}" if judgement.questions else ""
    if not judgement.commands:
        meaning = f"It is not good for commands. {judgement.why_not('commands')}{questions}"
        return Headline("weak", "Good for questions", meaning)
    meaning = f"Rolandic tells {task}, and {_in_ten(figures.hit)} tries give the right command.{questions}"
    if not judgement.driving:
        caution = f"Use it where a mistake does no harm, and not for a chair. {judgement.why_not('driving')}"
        return Headline("weak", "Good for games, but not for a chair", f"{meaning} {caution}")
    if (figures.false_per_minute or 0) > false_per_minute:
        caution = f"At rest it gave more false commands than the limit of {false_per_minute:g} a minute."
        return Headline("weak", "Working well, but it sometimes acts unasked", f"{meaning} {caution}")
    return Headline("good", "Working well", f"{meaning} Try it first in a game, and stay beside the user.")


def _in_ten(fraction: float) -> str:
    return f"about {round(10 * fraction)} in 10" if fraction >= 0.05 else "under 1 in 10"


def figure_tiles(figures: Figures) -> list[Tile]:
    """Tiles for accuracy, right commands, wrong commands and false commands."""
    low, high = figures.accuracy_interval
    delay = "" if figures.delay is None else f", typically after {figures.delay:.1f} seconds"
    missed = max(0.0, 1 - figures.hit - figures.wrong)
    close = ", and this is too near that to be sure" * (figures.accuracy > figures.chance and not figures.usable)
    return [
        Tile(
            f"{figures.accuracy:.0%}",
            "Movements recognised",
            f"The accuracy on {figures.trials} tries; the true figure is likely {low:.0%} to {high:.0%}. "
            f"Up to {figures.chance:.0%} could be luck{close}.",
        ),
        Tile(f"{figures.hit:.0%}", "Right commands", f"Tries that gave the command asked for{delay}."),
        Tile(f"{figures.wrong:.0%}", "Wrong commands", f"Tries that gave another. {missed:.0%} gave none at all."),
        _rest_tile(figures),
    ]


def _rest_tile(figures: Figures) -> Tile:
    title = "False commands a minute"
    if figures.false_interval is None:
        return Tile("Unknown", title, "The recordings have no rest. Record some to find out.")
    return Tile(
        f"{figures.false_per_minute:.1f}",
        title,
        f"Commands given while resting, in {figures.rest_minutes:.1f} minutes of rest. "
        f"The true rate could be up to {figures.false_interval[1]:.1f}.",
    )
