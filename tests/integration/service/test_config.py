import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rolandic.errors import RolandicError
from rolandic.service.config import load_config
from rolandic.sources.choice import SourceSpec

FIXTURE = Path(__file__).parents[2] / "fixtures" / "config-v1.toml"
DEPLOY = Path(__file__).parents[3] / "deploy"


def test_the_first_version_opens_with_paths_from_its_own_folder():
    config = load_config(FIXTURE, SourceSpec(), {})
    assert (config.model, config.watchdog_ms, config.paused) == (FIXTURE.parent / "me.model", 400, True)
    assert config.source == SourceSpec(device="cyton", port="COM3", channels=("C3", "C4", "-"))


def test_options_overrule_the_file():
    config = load_config(FIXTURE, SourceSpec(lsl="other"), {"watchdog_ms": 250, "recentre": True})
    assert (config.watchdog_ms, config.recentre, config.ttl_ms) == (250, True, 300)
    assert config.source == SourceSpec(lsl="other", channels=("C3", "C4", "-"))


@pytest.mark.parametrize(
    ("text", "words"),
    [("watchdog = 1", "unknown key 'watchdog'"), ("ttl_ms = 0", "ttl_ms"), ("version = 2", "version")],
)
def test_mistakes_name_their_key(tmp_path, text, words):
    (path := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(RolandicError, match=words):
        load_config(path, SourceSpec(), {})


def test_the_sample_starts_paused_and_local():
    config = load_config(DEPLOY / "rolandic.toml", SourceSpec(), {})
    assert (config.paused, config.publish) == (True, "tcp://127.0.0.1:5555")


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for unit in DEPLOY.glob("*.s*"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/rolandic/bin/rolandic", sys.executable))
    units = list(tmp_path.glob("*.service"))
    done = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True, text=True)
    assert (len(units), done.returncode) == (3, 0)
    assert "rolandic" not in done.stderr


@pytest.mark.parametrize("name", ["rolandic.service", "rolandic-wheelchair.service"])
def test_units_load_the_serial_drivers_before_they_allow_their_devices(name):
    lines = (DEPLOY / name).read_text().splitlines()
    for key in ("Wants=", "After="):
        units = " ".join(line.removeprefix(key) for line in lines if line.startswith(key)).split()
        assert {"modprobe@usbserial.service", "modprobe@cdc_acm.service"} <= set(units)
