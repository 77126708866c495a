import json
import os

from commands import assert_refused, rolandic
from recording_files import SIGNAL, table_rows, write_edf, write_table


def test_json(tmp_path):
    done = rolandic("inspect", write_edf(tmp_path / "a.edf", unit=""), "--json")
    expected = {"rate": 250.0, "channels": ["C3", "Cz", "C4"], "samples": 1500, "markers": {"1": 1, "2": 1}}
    assert expected.items() <= json.loads(done.stdout).items()
    assert "read as microvolts" in done.stderr


def test_text_from_the_file_stays_text(tmp_path):
    rows = [[row[0], row[1], 0, row[4] and "[bold]\x1b[2J左"] for row in table_rows()[1:]]
    path = write_table(tmp_path / "a.csv", [["t", "C3", "C4", "cue"], *rows])
    shown = rolandic("inspect", path).stdout
    assert "2 × [bold] [2J左 (1.75 s)" in shown
    assert "Flat      C4" in shown
    assert rolandic("inspect", path, env=os.environ | {"PYTHONIOENCODING": "ascii"}).returncode == 0


def test_the_option_that_a_refusal_names_works(tmp_path):
    path = write_table(tmp_path / "a.csv", SIGNAL.T.tolist())
    assert_refused(rolandic("inspect", path), "a.csv", "--rate")
    done = rolandic("inspect", path, "--rate", 250, "--columns", "2-3", "--channels", "Cz, C4", "--json")
    assert json.loads(done.stdout)["channels"] == ["Cz", "C4"]


def test_piped_output_is_utf8_under_a_legacy_locale(tmp_path):
    rows = [[*row[:4], row[4] and "左"] for row in table_rows()[1:]]
    path = write_table(tmp_path / "a.csv", [["t", "C3", "Cz", "C4", "cue"], *rows])
    legacy = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    assert "2 × 左" in rolandic("inspect", path, env=legacy).stdout
