"""The manual says what the code says."""

import ast
import re
from pathlib import Path

import typer
from manual import json_reference

from rolandic.cli.main import build_app

ROOT = Path(__file__).parents[2]


def test_every_message_that_troubleshooting_quotes_is_in_the_code():
    texts = "\n".join(
        node.value
        for path in (ROOT / "src").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    quoted = re.findall(r'"([^"]+)"', (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8"))
    assert len(quoted) > 25 and [message for message in quoted if message not in texts] == []


def test_the_json_reference_describes_every_field_and_the_records_within():
    lines = list(json_reference())
    assert "| `against_best` | [AgainstBest](#againstbest) or null | Null for the best. |" in lines
    assert "### AgainstBest" in lines and any(line.startswith("| `beliefs` |") for line in lines)


def test_every_command_that_prints_json_is_in_the_reference():
    commands = typer.main.get_command(build_app()).commands
    printing = {name for name, command in commands.items() if any("--json" in one.opts for one in command.params)}
    described = {line.removeprefix("## ") for line in json_reference()}
    assert printing - described == {"listen", "replay"}  # which print Messages
