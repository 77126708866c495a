"""What the page shows of the stage "Use it": the carer's side, and the view for the person in the cap."""

import math
from typing import Any, NamedTuple, get_args

from pydantic import ValidationError

from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.bridges.status import BridgeStatus
from rolandic.routine.plain_words import plain_words, signal_in_words
from rolandic.routine.uses import bridges
from rolandic.routine.uses.choosing import TITLES, USES, Use, Uses
from rolandic.routine.uses.preferences import Key, Preferences
from rolandic.service.config import Config
from rolandic.service.websocket import websocket_address
from rolandic.transport.messages import Message

_ABOUT: dict[Use, str] = {
    "talk": "Say what you need, and answer questions",
    "play": "Steer a boat down a river",
    "keys": "Press keys in another program",
    "chair": "Drive a wheelchair, or a simulated one",
    "programs": "Send commands to a program of your own",
}
_CHAIR_ADVICE = {
    "setup": "Rolandic is no certified medical device. A real chair needs its own stop switch that cuts the motors.",
    "proof": "Before the day's first drive, the rider shows that their brake works.",
    "connected": "Space or Esc stops the chair at once. It also parks if this page is hidden. "
    "From the keyboard, press a button with Shift+Enter.",
}


class Surroundings(NamedTuple):
    """What the session knows beside the rules' own state."""

    message: Message | None
    movements: tuple[str, ...]
    config: Config
    paused: bool = False
    ports: dict[str, str] | None = None
    keys_status: BridgeStatus | None = None
    other_chair: BridgeStatus | None = None  # of a bridge that the page did not start
    simulated_chair: SimulatedChair | None = None
    recording_problem: str = ""


class Notice(NamedTuple):
    """The large words of the person's view. `tone` is its colour."""

    headline: str
    detail: str = ""
    tone: str = "calm"


def describe(uses: Uses, around: Surroundings) -> dict[str, Any]:
    message, preferences = around.message, uses.preferences
    question = message.question if message else None
    chair = uses.chair.status if uses.use == "chair" else around.other_chair if uses.use == "programs" else None
    signal_is_fine = message is not None and (
        message.state in ("artifact", "paused") or (message.state == "ok" and not message.reason)
    )
    return {
        "current": uses.use,
        "holder": uses.holder,
        "offers": [
            {"key": use, "title": TITLES[use], "about": _ABOUT[use], "why_not": plain_words(uses.why_not(use) or "")}
            for use in USES
        ],
        "notice": _notice(uses, around, chair)._asdict(),
        "signal": "" if signal_is_fine and not around.paused else signal_in_words(message),
        "paused": around.paused,
        "heard": message.command if message and uses.holder != "talk" else None,
        "hold": round(uses.hold.progress, 2) if uses.listens_for_hold else None,
        "hold_words": f"For your menu, imagine {_a_movement(around)} for {uses.hold.seconds:.0f} seconds.",
        "question": question.model_dump() if question and uses.shows(question) else None,
        "can_ask": uses.judgement.questions,
        "speech": uses.speech._asdict(),
        "problem": uses.problem or around.recording_problem,
        "preferences": preferences.model_dump(mode="json"),
        "game": {
            "port": websocket_address(around.config)[1],
            "by_questions": uses.game_by_questions,
            "has_both": uses.judgement.questions and uses.judgement.commands,
        },
        "keys": {"of": bridges.keys_of(around.movements, preferences.keys), "all": get_args(Key)},
        "chair": _chair(uses, around) if uses.use == "chair" else None,
        "scan": chair.scan.model_dump() if chair and chair.scan else None,
        "outputs": _outputs(around.config),
    }


def chosen_port(preferences: Preferences, ports: dict[str, str]) -> str | None:
    """The remembered port, or else the first that was found."""
    return preferences.chair.port if preferences.chair.port in ports else next(iter(ports), None)


def form_problem(error: ValidationError) -> str:
    """The first mistake in one of the page's forms."""
    problem = error.errors()[0]
    subjects = {
        "text": "The question",
        "options": "An answer",
        "board": "The board",
        "keep_mb": "The disk space",
        "chair": "The chair's own speed",
    }
    subject = subjects.get(str(problem["loc"][0]) if problem["loc"] else "", "That")
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("String ").removeprefix("Input ")
    return f"{subject} was not taken: {'it ' if cause.startswith('should') else ''}{cause}."


def _a_movement(around: Surroundings) -> str:
    return "your movement" if len(around.movements) == 1 else "one movement"


def _notice(uses: Uses, around: Surroundings, chair: BridgeStatus | None) -> Notice:
    if uses.menu.step == "said":
        return Notice(uses.menu.need, tone="said")
    if uses.menu.is_open:
        return Notice("Your menu", "Relax for a moment.")
    if chair:
        return _chair_notice(chair, uses.chair.problem)
    match uses.use:
        case "chair" if uses.chair.phase == "proof":
            act = "Clench your jaw now" if uses.chair.brake == "clench" else "Press your switch now"
            asking = uses.chair.asks_for_brake
            return Notice(
                act if asking else "Keep still", "This shows that your brake works.", "go" if asking else "calm"
            )
        case "chair":
            connecting = uses.chair.phase == "connected"
            return Notice("Connecting" if connecting else "The chair is off", uses.chair.problem)
        case "keys":
            pairs = bridges.keys_of(around.movements, uses.preferences.keys).items()
            words = " ".join(f"{name.capitalize()}: the {key} key." for name, key in pairs)
            return Notice("Keys are on", words, "go") if around.keys_status else Notice("Starting the keys")
        case "programs":
            return Notice("Commands are on", "They go to your own program.", "go")
        case "play":
            return Notice("Playing", tone="go")
    return Notice("Resting", "" if uses.judgement.questions else "Nothing is listening just now.")


def _chair_notice(chair: BridgeStatus, problem: str) -> Notice:
    text = "" if chair.text in ("Armed.", "Disarmed.", "EMERGENCY STOP.") else plain_words(chair.text)
    if chair.state == "emergency":
        return Notice("Emergency stop", text or "The chair stays still until a carer releases it.", "stop")
    if chair.state == "armed":
        return Notice("Armed: the chair can move", chair.warning or text or chair.prompt or "", "go")
    return Notice("Parked", " ".join(filter(None, (problem or text, chair.prompt))))


def _chair(uses: Uses, around: Surroundings) -> dict[str, Any]:
    ports, simulated = around.ports or {}, around.simulated_chair
    room = None
    if simulated and simulated.room:
        body = simulated.body
        room = {
            "walls": simulated.room.walls,
            "goal": simulated.room.goal,
            "chair": (round(body.x, 2), round(body.y, 2), round(math.degrees(body.heading))),
            "doors_passed": sum(body.y > y for _, y in simulated.room.doors),
        }
    return {
        "phase": uses.chair.phase,
        "state": uses.chair.status.state if uses.chair.status else None,
        "brake": uses.chair.brake,
        "choices": uses.chair.choices(),
        "advice": _CHAIR_ADVICE[uses.chair.phase],
        "ports": list(ports.items()),
        "port": chosen_port(uses.preferences, ports),
        "drive": bridges.drive_mode(around.movements, uses.preferences.chair),
        "can_steer": len(around.movements) > 1,
        "problem": uses.chair.problem or _chair_trouble(uses.chair.status),
        "room": room,
    }


def _chair_trouble(status: BridgeStatus | None) -> str:
    """What stands in the way of arming, unless it is the signal, which the view tells anyway."""
    obstacle = status.cannot_arm_because if status and status.state == "parked" else None
    return plain_words(f"It cannot be armed: {obstacle}.") if obstacle and "the state is" not in obstacle else ""


def _outputs(config: Config) -> list[tuple[str, str]]:
    """For whoever writes the other program."""
    port = websocket_address(config)[1]
    return [
        ("ZeroMQ", config.publish),
        ("WebSocket", f"ws://127.0.0.1:{port}"),
        *(("OSC", target) for target in config.osc),
        *([("LSL", config.lsl_out)] if config.lsl_out else []),
    ]
