"""Run the real command line in a child process."""

import contextlib
import subprocess
import sys
import time
import uuid

from rolandic.sources.source import SourceError


def rolandic(*words, timeout=180, **options):
    command = [sys.executable, "-m", "rolandic", *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=timeout, **options)


def assert_refused(done, *phrases):
    """A user's mistake: a non-zero exit, no traceback, and a short error with these phrases."""
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    error = done.stderr[done.stderr.index("Error: ") :]
    assert len(error.splitlines()) <= 2
    for phrase in phrases:
        assert phrase in error


@contextlib.contextmanager
def started(*words, **options):
    """A command that runs in the background until the block ends."""
    with subprocess.Popen([sys.executable, "-m", "rolandic", *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, timeout=60):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)
    return value


def open_when_found(source):
    """The source's layout. One search can miss a stream that is only just starting, or on a busy computer."""

    def try_to_open():
        with contextlib.suppress(SourceError):
            return source.open()

    return wait_until(try_to_open)


def unique_name():
    return f"test-{uuid.uuid4().hex[:8]}"
