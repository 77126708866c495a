"""The real command, between a real publisher and the simulated chair."""

import contextlib
import itertools
import os
import queue
import shutil
import signal
import socket
import subprocess
import threading
import time
import wave
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from commands import assert_refused, rolandic, started, wait_until
from desktop import screen_saver
from drill.ports import free_address
from publishing import Repeater

from rolandic.bridges import wheelchair
from rolandic.bridges.chair_bridge import ChairBridge
from rolandic.bridges.chair_link import serial_link, udp_link
from rolandic.bridges.chair_pilot import DriveSettings
from rolandic.bridges.simulated_chair import TWO_ROOMS, SimulatedChair
from rolandic.bridges.status import BridgeStatus, Feedback, StatusSender
from rolandic.bridges.tones import Speaker
from rolandic.client import Client
from rolandic.errors import RolandicError

COMMAND_IDS = itertools.count(1)


@contextlib.contextmanager
def riding(udp=False, stdin=subprocess.PIPE, options=(), room=None, version=2):
    address = free_address()
    with (
        SimulatedChair(udp, room, version) as chair,
        Repeater(address, command=None) as service,
        started("wheelchair", address, *chair.options, "--ramp", 0.1, *options, stdin=stdin) as bridge,
    ):
        wait_until(lambda: chair.now.mode == "S")
        yield chair, service, bridge


@contextlib.contextmanager
def driving_here():
    """The bridge's loop in a thread of this process. Yields the bridge, its orders, its lines and the address."""
    address = free_address()
    bridge = ChairBridge(DriveSettings("cruise"))
    orders = queue.SimpleQueue()
    said = []
    stop = threading.Event()
    with SimulatedChair(udp=True) as chair, Repeater(address, command=None), Client(address) as client:
        feedback = Feedback(said.append, mock.Mock(), mock.Mock())
        with ThreadPoolExecutor(1) as pool:
            loop = pool.submit(wheelchair.drive, client, bridge, udp_link(chair.options[1]), orders, stop, feedback)
            try:
                wait_until(lambda: chair.now.mode == "S")
                yield bridge, orders, said, address
            finally:
                stop.set()
            loop.result()


def order(bridge, word):
    print(word, file=bridge.stdin, flush=True)


def set_off(chair, service, arm):
    """Tries again, since on a loaded machine the bridge rightly disarms when it is held up."""

    def turning():
        if chair.now.mode != "D":
            arm()
        service.fields = {"command": "left", "command_id": next(COMMAND_IDS)}
        time.sleep(0.1)
        return chair.now[1:] == ("D", 0, -300)

    wait_until(turning)


def stays_still(chair, service):
    since, count = len(chair.history), service.count
    service.fields = {"command": "left", "command_id": next(COMMAND_IDS)}
    wait_until(lambda: service.count > count + 15)
    return not any(change.moving for change in chair.history[since - 1 :])


@pytest.mark.parametrize(("udp", "version"), [(False, 2), (True, 2), (False, 1)], ids=["serial", "udp", "version 1"])
def test_a_ride_with_a_fault_an_emergency_stop_and_an_exit(udp, version):
    with riding(udp, version=version) as (chair, service, bridge):
        assert stays_still(chair, service)
        set_off(chair, service, lambda: order(bridge, "arm"))
        assert chair.body.heading < 0

        service.fields = {"state": "bad_signal", "command": None}
        wait_until(lambda: chair.now.mode == "S")
        assert stays_still(chair, service)
        set_off(chair, service, lambda: order(bridge, "arm"))

        order(bridge, "stop")
        wait_until(lambda: chair.now.mode == "E")
        order(bridge, "arm")
        assert stays_still(chair, service)
        order(bridge, "reset")
        wait_until(lambda: chair.now.mode == "S")
        set_off(chair, service, lambda: order(bridge, "arm"))

        since = len(chair.history)
        bridge.terminate()
        assert bridge.wait(30) == 0
        wait_until(lambda: chair.now.mode is None)
        assert "S" in [change.mode for change in chair.history[since - 1 :]]


def test_the_dead_man_stops_the_chair_when_the_bridge_freezes():
    with riding(stdin=subprocess.DEVNULL) as (chair, service, bridge):
        set_off(chair, service, lambda: bridge.send_signal(signal.SIGUSR1))
        bridge.send_signal(signal.SIGSTOP)
        wait_until(lambda: chair.now.mode is None)
        since = len(chair.history)
        bridge.send_signal(signal.SIGCONT)
        wait_until(lambda: chair.now.mode == "S")
        assert stays_still(chair, service)
        assert not any(change.moving for change in chair.history[since:])


def test_a_suspend_disarms_and_sleep_is_inhibited_only_while_armed(tmp_path, monkeypatch):
    asleep = mock.Mock(return_value=wheelchair.seconds_asleep())
    assert wheelchair.seconds_asleep() == pytest.approx(asleep(), abs=0.4)
    monkeypatch.setattr(wheelchair, "seconds_asleep", asleep)
    with screen_saver(tmp_path, monkeypatch) as calls, driving_here() as (bridge, orders, said, _):
        assert calls == []

        def suspend_once_armed():
            orders.put("arm")
            time.sleep(0.1)
            if calls[-1:] == ["Inhibit"]:
                asleep.return_value += 600  # which the steady clock does not count
                time.sleep(0.1)
            return "Disarmed: the computer was asleep." in said

        wait_until(suspend_once_armed)
        wait_until(lambda: bridge.pilot.mode == "S" and calls[-1] == "UnInhibit")


def test_the_riders_switch_belongs_to_a_game_while_one_is_played():
    with driving_here() as (bridge, _, _, address):
        with contextlib.closing(StatusSender(address, "game")) as game:
            playing = BridgeStatus(state="playing", text="Playing.")
            wait_until(lambda: game.send(playing, 0) or bridge.pilot.switch_elsewhere)
        wait_until(lambda: not bridge.pilot.switch_elsewhere)


def test_the_command_line_that_the_simulated_chair_prints_drives_it_forward():
    address = free_address()
    with (
        started("simulate-chair", "--udp", "--on-off", stdout=subprocess.PIPE) as chair,
        Repeater(address, command=None) as service,
    ):
        words = chair.stdout.readline().removeprefix("Drive it with: rolandic").split()
        with started(*words, address, stdin=subprocess.PIPE) as bridge:

            def rolls():
                order(bridge, "arm")
                service.fields = {"command": "left", "command_id": next(COMMAND_IDS)}
                time.sleep(0.1)
                return any("armed, speed 1000" in line for line in shown)

            shown = []
            threading.Thread(target=lambda: [shown.append(line) for line in chair.stdout], daemon=True).start()
            try:
                wait_until(rolls)
            finally:
                chair.terminate()
        assert chair.wait(30) == 0


def test_a_typed_word_arms_and_any_other_key_is_the_emergency_stop():
    keyboard, terminal = os.openpty()
    with riding(stdin=terminal) as (chair, service, _):
        set_off(chair, service, lambda: os.write(keyboard, b"arm"))
        os.write(keyboard, b"\x1b[A")  # the up arrow, which is any other key
        wait_until(lambda: chair.now.mode == "E")
    os.close(keyboard)
    os.close(terminal)


def test_the_switch_key_in_a_terminal_parks_and_is_no_emergency_stop():
    keyboard, terminal = os.openpty()
    with riding(stdin=terminal, options=["--switch", "key:space"]) as (chair, service, _):
        set_off(chair, service, lambda: os.write(keyboard, b"arm"))
        os.write(keyboard, b"  ")
        wait_until(lambda: chair.now.mode != "D")
        assert chair.now.mode == "S"
    os.close(keyboard)
    os.close(terminal)


def test_distances_come_back_over_udp_and_losing_them_disarms():
    with riding(udp=True, room=TWO_ROOMS, version=1) as (chair, service, bridge):
        set_off(chair, service, lambda: order(bridge, "arm"))
        chair.sensing = False
        wait_until(lambda: chair.now.mode == "S")
        order(bridge, "arm")
        assert stays_still(chair, service)


@pytest.mark.parametrize("works", [True, False])
def test_tones_go_to_the_systems_player_or_else_to_the_bell(tmp_path, monkeypatch, capsys, works):
    heard, player = tmp_path / "heard.wav", tmp_path / "aplay"
    player.write_text(f'#!/bin/sh\n{shutil.which("cp")} "$1" {heard}\nexit {int(not works)}\n')
    player.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with contextlib.closing(Speaker()) as speaker:
        speaker.play("beep")
        wait_until(heard.exists)
    with wave.open(str(heard)) as file:
        samples, rate = np.frombuffer(file.readframes(10**6), "<i2"), file.getframerate()
    assert np.abs(np.fft.rfft(samples, rate)).argmax() == 880
    assert capsys.readouterr().err == ("" if works else "\a")


def send_until(link, troubled):
    clock = itertools.count()
    wait_until(lambda: link.send(b"x" * 100, next(clock)) or bool(link.trouble) == troubled)


def test_an_unplugged_port_is_reported_and_reopened(tmp_path):
    port = tmp_path / "chair"
    with SimulatedChair() as chair:
        port.symlink_to(chair.options[1])
        link = serial_link(str(port), 115_200)
        send_until(link, troubled=False)
        port.unlink()
    send_until(link, troubled=True)
    with SimulatedChair() as chair:
        port.symlink_to(chair.options[1])
        send_until(link, troubled=False)
        link.close()


def test_a_port_that_is_not_read_is_a_fault():
    chair, port = os.openpty()
    link = serial_link(os.ttyname(port), 115_200)
    send_until(link, troubled=False)
    send_until(link, troubled=True)
    os.close(chair)
    os.close(port)


def test_a_udp_chair_that_has_gone_is_a_lasting_fault():
    with SimulatedChair(udp=True) as chair:
        link = udp_link(chair.options[1])
        send_until(link, troubled=False)
    send_until(link, troubled=True)
    assert all(link.send(b"x", 1000 + now) or link.trouble for now in range(20))
    link.close()


def test_udp_beyond_this_computer_needs_the_flag(monkeypatch):
    for way_out in ("socket", "getaddrinfo"):
        monkeypatch.delattr(socket, way_out)
    with pytest.raises(RolandicError, match="--insecure"):
        udp_link("chair.invalid:5600")


def test_mistakes(tmp_path):
    port = ["wheelchair", free_address(), "--serial", tmp_path / "none"]
    assert_refused(rolandic(*port[:2]), "--serial", "--udp")
    assert_refused(rolandic(*port, stdin=subprocess.DEVNULL), "No such file", "rolandic devices")
    assert_refused(rolandic(*port, "--max-speed", "nan"), "--max-speed")
