"""Run the real command line in a child process."""

import subprocess
import sys


def rolandic(*words, timeout=180, **options):
    command = [sys.executable, "-m", "rolandic", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def assert_refused(done, *phrases):
    """A user's mistake: a non-zero exit, no traceback, and a short error with these phrases."""
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    error = done.stderr[done.stderr.index("Error: ") :]
    assert len(error.splitlines()) <= 2
    for phrase in phrases:
        assert phrase in error
