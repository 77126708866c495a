"""A session bus of the test's own, with a stand-in for the desktop's screen saver on it."""

import contextlib
import shutil
import subprocess
import threading

import pytest


@contextlib.contextmanager
def screen_saver(folder, monkeypatch):
    """Yields the names of the methods that were called. Child processes find the bus too."""
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    from jeepney import HeaderFields, MessageType, message_bus, new_method_return
    from jeepney.io.blocking import open_dbus_connection

    calls = []
    done = threading.Event()

    def answer(bus):
        while not done.is_set():
            with contextlib.suppress(TimeoutError):
                call = bus.receive(timeout=0.05)
                if call.header.message_type == MessageType.method_call:
                    calls.append(call.header.fields[HeaderFields.member])
                    bus.send(new_method_return(call, "u", (1,)) if calls[-1] == "Inhibit" else new_method_return(call))

    command = ["dbus-daemon", "--session", "--print-address", f"--address=unix:path={folder}/bus"]
    with contextlib.ExitStack() as stack:
        daemon = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(daemon.terminate)
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.stdout.readline().strip())
        bus = stack.enter_context(open_dbus_connection())
        bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.ScreenSaver"))
        thread = threading.Thread(target=answer, args=(bus,))
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        yield calls
