import re
import signal
import subprocess
import sys
import urllib.request

import pytest
from commands import rolandic, started
from drill.ports import free_address


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_without_a_terminal_it_prints_a_command_serves_the_dashboard_and_ends_cleanly(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started("demo", "--seconds", 60, "--publish", free_address(), cwd=tmp_path, **pipes) as demo:
        url = next(line.split()[1] for line in demo.stdout if line.startswith("Dashboard:"))
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
            assert page.status == 200
        first = next(line for line in demo.stdout if re.search("command (left|right)", line))
        demo.send_signal(signal.SIGINT)
        _, errors = demo.communicate(timeout=60)
    assert re.search(r"cue (left|right) +command \1 +left \d\.\d\d", first)
    assert (demo.returncode, errors, list(tmp_path.iterdir())) == (0, "", [])


def test_it_ends_by_answering_a_question():
    done = rolandic("demo", "--seconds", 1, "--publish", free_address())
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Can you hear me\?\nRound 1\..*\nAnswer: yes\n", done.stdout, re.DOTALL)


def test_the_child_that_compiles_ahead_runs():
    done = subprocess.run([sys.executable, "-m", "rolandic.cli.demo_kernels"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
