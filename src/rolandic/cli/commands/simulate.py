"""`rolandic simulate`"""

import contextlib
import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from rolandic.cli.options import reading
from rolandic.cli.options.source import NetworkOption
from rolandic.cli.terminal.stopping import until_interrupted
from rolandic.errors import RolandicError

_FOR_FILES = ("loop", "unit", "columns", "label_column", "stream", "events")
_FOR_PERSON = ("seed", "day", "difficulty", "classes", "rest_seconds", "blinks", "artifacts", "artifacts_per_minute")
_FOR_SIMULATION = (*_FOR_PERSON, "mains", "follow", "answer", "out", "trials")


def _refuse_given(context: typer.Context, names: tuple[str, ...], when: str) -> None:
    for option in context.command.params:
        if option.name in names and context.params[option.name] != option.default:
            raise RolandicError(f"{option.opts[0]} has no effect {when}. Leave it out.")


def _words(text: str) -> list[str]:
    return [word.strip().lower() for word in text.split(",") if word.strip()]


def command(
    context: typer.Context,
    name: Annotated[str, typer.Option(help="The EEG stream's name. Cues go to NAME-markers.")] = "rolandic-sim",
    from_file: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Play this recording, once a reader connects.")
    ] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Play the recording again and again.")] = False,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Which simulated person.")] = 0,
    day: Annotated[int, typer.Option(min=0, help="Each day has other gains, electrode places and rhythms.")] = 0,
    difficulty: Annotated[float, typer.Option(min=0, max=1, help="0 is very easy; 1 is impossible.")] = 0.3,
    classes: Annotated[
        str, typer.Option(help="Cues to draw from: left, right, hands, feet, grasp, subtract, rest.")
    ] = "left,right,rest",
    rest_seconds: Annotated[float, typer.Option(min=1, max=3600, help="The length of a rest cue.")] = 5.0,
    blinks: Annotated[float, typer.Option(min=0, max=120, help="Blinks a minute.")] = 4.0,
    artifacts: Annotated[
        str, typer.Option(metavar="KINDS", help="Add any of: jaw, chewing, talking, pop, movement, blink.")
    ] = "",
    artifacts_per_minute: Annotated[float, typer.Option(min=0, max=120, help="How often --artifacts come.")] = 4.0,
    mains: Annotated[float, typer.Option(min=0, max=100, metavar="HZ", help="The frequency of the hum.")] = 50.0,
    follow: Annotated[
        str | None, typer.Option(metavar="STREAM", help="Obey this LSL marker stream; `record` sends rolandic-cues.")
    ] = None,
    answer: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Answer the questions of this service, each with its first option."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a cued XDF recording at once, and stream nothing.")
    ] = None,
    trials: Annotated[int, typer.Option(min=1, max=1000, help="Trials of each class, with --out.")] = 15,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The person's rate (250), or that of a file which gives none.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="NAMES", help="Electrode names in order; for the person, also a count (8).")
    ] = None,
    unit: reading.UnitOption = None,
    columns: reading.ColumnsOption = None,
    label_column: reading.LabelColumnOption = None,
    stream: reading.StreamOption = None,
    events: reading.EventsOption = None,
    network: NetworkOption = False,
) -> None:
    """Send synthetic or recorded EEG, and its cues, as LSL streams."""
    from rolandic.simulation.player import Player
    from rolandic.sources.source import Layout

    options = reading.read_options(rate, unit, channels, columns, label_column, stream, events)
    limit = math.inf if seconds is None else seconds
    if from_file:
        from rolandic.recordings.reading import read_recording

        _refuse_given(context, _FOR_SIMULATION, "with --from")
        recording = read_recording(from_file, options)
        layout = Layout(name, recording.rate, recording.channels, recording.rail)
        with Player(layout, network, exact=True) as player, until_interrupted(player.stop):
            for note in (*recording.notes, f"{recording.name} plays as '{name}' once a reader connects."):
                print(note, file=sys.stderr)
            player.wait_for_reader()
            player.replay(recording, limit, loop)
        print(f"Sent {player.samples_sent} samples.", file=sys.stderr)
        return

    from rolandic.client import Client
    from rolandic.recordings.xdf_writer import write_recording
    from rolandic.simulation.answers import answering_movement
    from rolandic.simulation.follow import CueFollower
    from rolandic.simulation.scripted_run import ScriptedRun, cue_script, simulated_traits
    from rolandic.simulation.subject import SimulatedSubject

    _refuse_given(context, _FOR_FILES, "without --from")
    traits = simulated_traits(options.channels, rate, seed, day, difficulty, blinks, mains)
    script = cue_script(_words(classes), seed, rest_seconds, trials if out else None)
    if out:
        _refuse_given(context, ("follow", "answer", "seconds", "name", "network"), "with --out")
        run = ScriptedRun(SimulatedSubject(traits), script, None, _words(artifacts), artifacts_per_minute)
        write_recording(out, run.record(out.name))
        print(f"Wrote {trials} synthetic trials of each class to {out}.", file=sys.stderr)
        return
    _refuse_given(context, ("trials",), "without --out")
    with contextlib.ExitStack() as stack:
        movement = stack.enter_context(contextlib.closing(CueFollower(follow, network))).movement if follow else None
        # Another take than that of --out, so that a model never meets the samples it was fitted to.
        run = ScriptedRun(SimulatedSubject(traits, take=1), script, movement, _words(artifacts), artifacts_per_minute)
        if answer:
            client = stack.enter_context(Client(answer))
            run.interruption = lambda: answering_movement(client.latest())
        player = stack.enter_context(Player(Layout(name, traits.rate, tuple(traits.channels)), network))
        stack.enter_context(until_interrupted(player.stop))
        print(f"Sending {len(traits.channels)} synthetic channels at {traits.rate:g} Hz as '{name}'.", file=sys.stderr)
        player.perform(run, limit)
    print(f"Sent {player.samples_sent} samples.", file=sys.stderr)
