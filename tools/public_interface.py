"""Lists what is public. Run it to add new entries to tests/fixtures/public-interface.txt; it never removes one."""

import dataclasses
import importlib
import inspect
import typing
from collections.abc import Iterator
from pathlib import Path

import typer

import rolandic
from rolandic.cli.main import build_app
from rolandic.decoding.registry import PARTS
from rolandic.files.toml import built_in_names
from rolandic.transport.messages import Message, QuestionStatus
from rolandic.transport.requests import Request

PROMISED = Path(__file__).parents[1] / "tests" / "fixtures" / "public-interface.txt"
PUBLIC_NAMES = {
    "rolandic": rolandic.__all__,
    "rolandic.client": ["Client", "AsyncClient", "Message", "QuestionStatus", "RolandicError"],
    "rolandic.recordings.reading": ["read_recording", "ReadOptions", "Recording", "Marker"],
    "rolandic.transformers": ["Features"],
    "rolandic.estimators": ["MethodClassifier"],
    "rolandic.decoding.parts": ["Feature", "Selector", "Augmenter", "Classifier", "Examples", "WindowInfo", "Montage"],
}
# Classes that users receive and never construct, with the members that the manual documents.
DOCUMENTED_MEMBERS = {
    "Model": ["save", "classes", "commands", "channels", "layout", "rate", "usable", "can_answer"],
    "Calibration": ["model", "accuracy", "usable", "figures"],
    "Message": [],
    "QuestionStatus": [],
}


def commands() -> Iterator[str]:
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            if not getattr(parameter, "hidden", False):
                yield from (f"command {name} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))


def messages() -> Iterator[str]:
    yield from (f"message {field}" for field in Message.model_fields)
    yield from (f"message question.{field}" for field in QuestionStatus.model_fields)
    yield from (f"state {state}" for state in typing.get_args(Message.model_fields["state"].annotation))
    yield from (f"control {action}" for action in typing.get_args(Request.model_fields["action"].annotation))


def built_ins() -> Iterator[str]:
    """The names that options and recipes accept."""
    for kind, folder in (
        ("method", "calibration/methods"),
        ("protocol", "calibration/protocols"),
        ("device", "hardware"),
    ):
        yield from (f"{kind} {name}" for name in built_in_names(folder))
    yield from (f"part {group} {kind}" for group, kinds in PARTS.items() for kind in kinds)


def python_names() -> Iterator[str]:
    for module_name, names in PUBLIC_NAMES.items():
        module = importlib.import_module(module_name)
        for name in names:
            if hasattr(module, name):
                yield from _described(f"python {module_name}.{name}", getattr(module, name))


def _described(entry: str, thing: object) -> Iterator[str]:
    """The name itself, its parameters, and for a class its members with theirs."""
    yield entry
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters
        yield from (f"{entry}({name})" for name in parameters if name not in ("self", "cls"))
    elif inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        own = [name for base in thing.__mro__ if base.__module__.startswith("rolandic") for name in vars(base)]
        members = {name for name in (*fields, *own) if not name.startswith(("_", "model_", "set_"))}
        if thing.__name__ in DOCUMENTED_MEMBERS:
            members &= set(DOCUMENTED_MEMBERS[thing.__name__])
        elif "__init__" in own:
            yield from list(_described(entry, thing.__init__))[1:]
        for name in members:
            yield from _described(f"{entry}.{name}", getattr(thing, name, None))


def present() -> set[str]:
    return {*commands(), *messages(), *built_ins(), *python_names()}


def promised() -> set[str]:
    return set(PROMISED.read_text().splitlines())


if __name__ == "__main__":
    PROMISED.write_text("".join(f"{entry}\n" for entry in sorted(promised() | present())))
