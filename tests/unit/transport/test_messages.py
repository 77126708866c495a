import json
from pathlib import Path

import jsonschema
import pytest
from pydantic import ValidationError

from rolandic.transport.messages import Message, json_schema

FIRST_RELEASE = json.loads("""
{"v": 1, "run": "7f3a9c", "seq": 412, "t": 25.75, "sent": 1797822000.123, "ttl_ms": 250, "state": "ok",
 "probabilities": {"left": 0.81, "right": 0.07, "rest": 0.12}, "command": "left", "command_id": 7, "latency_ms": 0.9}
""")


def test_the_published_schema_is_current():
    assert (Path(__file__).parents[3] / "docs" / "message.schema.json").read_text() == json_schema()


def test_a_message_keeps_its_fields_and_ignores_later_ones():
    sent = json.loads(Message.model_validate(FIRST_RELEASE | {"later": 1}).model_dump_json())
    assert sent == FIRST_RELEASE | {
        "reason": None,
        "evidence": None,
        "threshold": None,
        "clench": False,
        "clench_id": 0,
        "delay": None,
        "question": None,
    }
    jsonschema.validate(sent, json.loads(json_schema()))


@pytest.mark.parametrize("change", [{"state": "paused"}, {"state": "fine"}, {"v": 2}, {"ttl_ms": 0}])
def test_the_model_and_the_schema_refuse_the_same_messages(change):
    with pytest.raises(ValidationError):
        Message.model_validate(FIRST_RELEASE | change)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(FIRST_RELEASE | change, json.loads(json_schema()))
