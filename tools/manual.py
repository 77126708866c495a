"""A Markdown extension for the manual: the references of commands, JSON fields and the API come from the code."""

import html
import inspect
from collections.abc import Iterator
from typing import Any

import typer
from markdown import Extension, Markdown
from markdown.preprocessors import Preprocessor
from public_interface import DOCUMENTED_MEMBERS, PUBLIC_NAMES
from pydantic import TypeAdapter

from rolandic.cli.commands import ask
from rolandic.cli.main import build_app
from rolandic.recordings.summary import RecordingSummary
from rolandic.reporting.calibration_summary import CalibrationSummary
from rolandic.routine.progress import Progress
from rolandic.service.status import ServiceStatus
from rolandic.sources.devices import Devices
from rolandic.sources.signal_check import CheckResult
from rolandic.training.compare.summary import ComparisonSummary
from rolandic.training.evaluate.figures import Evaluation, Figures
from rolandic.transport.messages import Message

JSON_RECORDS = {
    "Message": Message,
    "devices": Devices,
    "progress": Progress,
    "status": ServiceStatus,
    "check": CheckResult,
    "inspect": RecordingSummary,
    "Figures": Figures,
    "evaluate": Evaluation,
    "calibrate": CalibrationSummary,
    "compare": ComparisonSummary,
}
_BEFORE_ALL_OTHERS = 1000  # a preprocessor's priority


class _References(Preprocessor):
    def run(self, lines: list[str]) -> list[str]:
        marks = {"<!-- commands -->": command_reference, "<!-- json -->": json_reference, "<!-- api -->": api_reference}
        written = [part for line in lines for part in (marks[line]() if line in marks else [line])]
        return "\n".join(written).split("\n")


class References(Extension):
    """Replaces each of the marks `<!-- commands -->`, `<!-- json -->` and `<!-- api -->` with its reference."""

    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(_References(md), "references", _BEFORE_ALL_OTHERS)


def json_reference() -> Iterator[str]:
    """A table for each output, then one for each record within them."""
    inner: dict[str, Any] = {}
    for title, record in JSON_RECORDS.items():
        schema = TypeAdapter(record).json_schema(mode="serialization")
        inner |= schema.get("$defs", {})
        yield from _record_table(f"## {title}", schema)
    asked = {name: field for name, field in inner["QuestionStatus"]["properties"].items() if name in ask.JSON_FIELDS}
    yield from _record_table("## ask", {"description": "What `rolandic ask --json` prints.", "properties": asked})
    yield from ("## Records within them", "")
    for title, schema in sorted(inner.items()):
        yield from _record_table(f"### {title}", schema)


def _record_table(heading: str, schema: dict[str, Any]) -> Iterator[str]:
    fields = schema["properties"]
    yield from (heading, "", schema.get("description", ""), "")
    if fields.keys() > Figures.model_fields.keys():
        fields = {name: field for name, field in fields.items() if name not in Figures.model_fields}
        yield from ("It has all the [figures](#figures), and these:", "")
    yield from ("| Field | Type | Meaning |", "|---|---|---|")
    yield from (f"| `{name}` | {_type_name(field)} | {field['description']} |" for name, field in fields.items())
    yield ""


def _type_name(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(map(_type_name, schema["anyOf"]))
    if "prefixItems" in schema:
        return "interval"
    if "items" in schema:
        return f"list of {_type_name(schema['items'])}"
    return str(schema["type"])


def command_reference() -> Iterator[str]:
    for name, command in typer.main.get_command(build_app()).commands.items():
        context = typer.Context(command, info_name=name)
        usage = " ".join(command.collect_usage_pieces(context))
        yield from (f"## {name}", "", f"    rolandic {name} {usage}", "", inspect.cleandoc(command.help or ""), "")
        yield from ("| Argument or option | Meaning |", "|---|---|")
        for written, meaning in filter(None, (parameter.get_help_record(context) for parameter in command.params)):
            yield f"| <code>{_as_text(written)}</code> | {_as_text(meaning)} |"
        yield ""


def _as_text(text: str) -> str:
    """Safe in a cell of a Markdown table."""
    return html.escape(text, quote=False).replace("|", "&#124;").replace("[", "&#91;").replace("\n", " ")


def api_reference() -> Iterator[str]:
    described = set()
    for module, names in PUBLIC_NAMES.items():
        yield from (f"## {module}", "")
        if again := [f"`{name}`" for name in names if name in described]:
            yield from (f"Described above, and also importable from here: {', '.join(again)}.", "")
        for name in names:
            if name not in described:
                yield f"::: {module}.{name}"
                if name in DOCUMENTED_MEMBERS:
                    yield from ("    options:", f"      members: {DOCUMENTED_MEMBERS[name]}")
                yield ""
        described.update(names)
