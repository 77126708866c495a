import csv
import json

import pytest
from comparing import recording, run, written

from rolandic.decoding.model import load_model
from rolandic.errors import RolandicError

UNNAMED = ("ch1", "ch2", "ch3")
RECIPE = '[[features]]\nkind = "csp"\n[classifier]\nkind = "qda"\n'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    return [written(folder / name / "run.xdf", recording(6, seed=seed)) for seed, name in enumerate(["ann", "=bob"])]


def test_json_and_csv_of_people_left_out_in_turn(files, tmp_path):
    (tmp_path / "mine.toml").write_text(RECIPE)
    methods, table = f"csp,{tmp_path / 'mine.toml'}", tmp_path / "results.csv"
    done = run("compare", *files, "--methods", methods, "--split", "person", "--json", "--csv", table)
    summary = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (summary["split"], summary["folds"], summary["trials"]) == ("person", 2, 24)
    assert summary["recordings"] == ["ann/run.xdf", "=bob/run.xdf"]
    assert {method["method"] for method in summary["methods"]} == {"csp", "mine"}
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == summary["best"]]
    assert [row["name"] for row in rows if row["level"] == "person"] == ["ann", "'=bob"]
    assert float(rows[0]["accuracy"]) == pytest.approx(summary["methods"][0]["accuracy"], abs=1e-5)


@pytest.mark.parametrize(
    ("words", "by_person", "said"), [((), True, "left out in turn"), (("--folds", 2), False, "pools")]
)
def test_people_whom_the_paths_name_are_left_out_in_turn_or_pooled_aloud(tmp_path, words, by_person, said):
    named = [written(tmp_path / f"P0{seed}-run1.xdf", recording(6, seed=seed)) for seed in (1, 2)]
    done = run("compare", *named, "--methods", "csp", "--json", *words)
    assert (json.loads(done.stdout)["split"] == "person") == by_person and said in done.stderr


def test_the_table_lists_a_method_that_needs_electrode_names_with_its_cause(tmp_path):
    source = written(tmp_path / "cues.xdf", recording(6, channels=UNNAMED))
    (tmp_path / "odd.toml").write_text('name = "[bold]\\u001b[2J"\n' + RECIPE)
    text = run("compare", source, "--methods", f"itakura,{tmp_path / 'odd.toml'}", "--split", "trial").stdout
    assert "leaving out one trial at a time (12 folds)" in text and "False/min" in text and "Kappa" in text
    assert "itakura failed: The method needs C3" in text and "[bold] [2J" in text and "\x1b" not in text


def test_auto_says_what_it_chose_and_why(files, tmp_path):
    done = run("calibrate", files[0], "--method", "auto", "--out", tmp_path / "user.model", "--json", "--workers", 1)
    figures = json.loads(done.stdout)
    assert (
        figures["method"] == figures["auto"]["chosen"] == "wavelet-tangent" and figures["auto"]["reason"] in done.stderr
    )
    assert len(figures["auto"]["candidates"]) == 9
    assert load_model(tmp_path / "user.model").validation["auto"] == figures["auto"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--methods", "cps"], "no method 'cps'"),
        (["--methods", ","], "names no method"),
        (["--split", "recording", "--folds", "3"], "--folds has no effect"),
        (["--people", "ann,bob,cy"], "3 names for 2 files"),
        (["--csv", "same", "--report", "same"], "already an input or output"),
        (["--methods", "mine.toml", "--csv", "mine.toml"], "already an input or output"),
        (["--cluster", "tcp://127.0.0.1:1", "--workers", "2"], "--workers has no effect"),
    ],
)
def test_mistakes_are_named(files, words, cause):
    with pytest.raises(RolandicError, match=cause):
        run("compare", *files, *words)
