"""Each systemd unit's own command, under that unit's limits on sockets and system calls."""

import contextlib
import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import as_unit
import pytest
from commands import started, unique_name, wait_until
from drill.ports import free_address
from publishing import Repeater

from rolandic.bridges.simulated_chair import SimulatedChair
from rolandic.client import Client

DEPLOY = Path(__file__).parents[2] / "deploy"

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze and its libseccomp")


@contextlib.contextmanager
def running(name, *more, paths=None, **options):
    """`paths` replaces those of an installed system."""
    (command,) = as_unit.values_of(DEPLOY / name, "ExecStart")
    words = [(paths or {}).get(word, word) for word in command.split()[1:]]
    line = [sys.executable, as_unit.__file__, DEPLOY / name, *words, *more]
    with subprocess.Popen(list(map(str, line)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_wheelchair_unit_runs_takes_every_order_and_plays_tones(tmp_path):
    unit = "rolandic-wheelchair.service"
    assert as_unit.values_of(DEPLOY / unit, "StandardInput") == ["socket"]
    assert as_unit.values_of(DEPLOY / "rolandic-wheelchair.socket", "ListenFIFO")
    assert "char-alsa rw" in as_unit.values_of(DEPLOY / unit, "DeviceAllow")
    player = tmp_path / "aplay"
    player.write_text(f"#!/bin/sh\n: > {tmp_path}/played\n")
    player.chmod(0o755)
    (tmp_path / "systemd-analyze").symlink_to(shutil.which("systemd-analyze"))
    os.mkfifo(tmp_path / "orders")
    address = free_address()
    with (
        os.fdopen(os.open(tmp_path / "orders", os.O_RDWR | os.O_NONBLOCK)) as fifo,  # as systemd opens it
        SimulatedChair() as chair,
        Repeater(address, command=None),
        running(
            unit, address, paths={"/dev/wheelchair": chair.options[1]}, stdin=fifo, env=os.environ | {"PATH": tmp_path}
        ) as bridge,
    ):

        def obeys(order, mode):
            assert bridge.poll() is None
            (tmp_path / "orders").write_text(f"{order}\n")
            with contextlib.suppress(AssertionError):
                return wait_until(lambda: chair.now.mode == mode, 0.5)

        wait_until(lambda: chair.now.mode == "S" or bridge.poll() is not None)
        for order, mode in [("arm", "D"), ("disarm", "S"), ("stop", "E"), ("reset", "S")]:
            wait_until(lambda order=order, mode=mode: obeys(order, mode), 20)
        wait_until((tmp_path / "played").exists)


def test_the_dashboard_unit_runs():
    with running("rolandic-dashboard.service", free_address(), "--http-port", 0, stdout=subprocess.PIPE) as dashboard:
        url = next(line for line in dashboard.stdout if line.startswith("Dashboard:")).split()[1]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
            assert b"<html" in page.read()


def test_the_service_unit_runs(tmp_path, model_path):
    address = free_address()
    stream = unique_name()
    config = tmp_path / "rolandic.toml"
    config.write_text(f'model = "{model_path}"\npublish = "{address}"\n[source]\nlsl = "{stream}"\n')
    with (
        started("simulate", "--name", stream, stdout=subprocess.DEVNULL),
        running("rolandic.service", paths={"/etc/rolandic/rolandic.toml": config}) as service,
        Client(address) as client,
    ):
        wait_until(lambda: service.poll() is not None or ((newest := client.latest()) and newest.state == "ok"))
        assert service.poll() is None
