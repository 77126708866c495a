"""The report, in a real browser. All data here is synthetic."""

import base64
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from browsers import chromium
from comparing import noise, recording, run, study_of, written
from figures import figures_with

from rolandic.decoding.model import load_model
from rolandic.errors import RolandicError
from rolandic.reporting.html import score_charts
from rolandic.reporting.html.headline import headline_of
from rolandic.reporting.html.rhythms import measure_rhythms, power_over_time

SCRIPT, MATHS = "<script>alert(1)</script>", r"_$\frac$ 左&"
CHARTS = {"confusion", "time", "trade-off", "trend", "electrodes", "spectra", "erd", "roc"}


@pytest.fixture(scope="module")
def page():
    with chromium() as opened:
        yield opened


def charts_of(page, path):
    """Opens the report, and gives the text of each chart that the browser could draw."""
    page.set_content(path.read_text(encoding="utf-8"))
    images = page.evaluate("[...document.images].map(image => [image.className, image.naturalWidth, image.src])")
    assert all(width > 0 and source.startswith("data:image/svg+xml;base64,") for _, width, source in images)
    drawn = {key: ElementTree.fromstring(base64.b64decode(source.split(",")[1])) for key, _, source in images}
    return {key: " ".join(root.itertext()) for key, root in drawn.items()}


def test_a_calibration_report_shows_hostile_names_as_text(page, tmp_path):
    sources = [recording(6, ("left", "right", "rest"), take=take) for take in (0, 1)]
    files = [written(tmp_path / f"<b>${day}$.xdf", source) for day, source in enumerate(sources)]
    renamed = {"left": SCRIPT, "right": MATHS}
    classes = ",".join(f"{name}={code}" for code, name in renamed.items())
    outputs = ["--out", tmp_path / "user.model", "--report", tmp_path / "report.html", "--json"]
    done = run("calibrate", *files, "--classes", classes, "--method", "modwt", *outputs)
    figures, charts = json.loads(done.stdout), charts_of(page, tmp_path / "report.html")
    assert set(charts) == CHARTS | {"wavelets"}
    assert all(MATHS in charts[key] for key in ("confusion", "roc", "spectra")) and "<b>$1$.xdf" in charts["trend"]
    assert "C3" in charts["electrodes"] and "nose" in charts["electrodes"] and "coif1" in charts["wavelets"]
    assert "False commands a minute" in charts["trade-off"]
    assert renamed["left"] in page.inner_text("#about") and "<b>$0$.xdf" in page.inner_text("footer")
    assert page.inner_text("h1").startswith("Working") and page.inner_text(".value") == f"{figures['accuracy']:.0%}"
    selection = figures["selection"]
    assert page.locator("#specialists li").all_inner_texts() == selection["features"]
    assert {"C3", "C4"} <= set(selection["electrodes"]) and next(iter(selection["bands"])) in done.stderr
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_comparison_of_noise_on_unnamed_channels_says_that_nothing_works(page, tmp_path):
    source = written(tmp_path / "noise.xdf", noise(10, ("ch1", "ch2", "ch3")))
    run("compare", source, "--methods", "csp,phase", "--report", tmp_path / "report.html")
    charts = charts_of(page, tmp_path / "report.html")
    assert set(charts) == CHARTS - {"trend"} | {"ranking"}
    assert page.inner_text("h1") == "Not working yet" and "phase could not run" in page.inner_text("#ranking")
    assert "ch2" in charts["electrodes"] and "wrong command" in charts["trade-off"]
    assert "No single electrode stands out" in page.inner_text("main")


def test_a_report_that_fails_does_not_lose_the_model(tmp_path, monkeypatch):
    monkeypatch.setattr(score_charts, "confusion", lambda *_: 1 / 0)
    outputs = ["--out", tmp_path / "user.model", "--report", tmp_path / "report.html"]
    with pytest.raises(RolandicError, match=r"The model is saved in .*\nZeroDivisionError"):
        run("calibrate", written(tmp_path / "cues.xdf", recording()), "--method", "csp", *outputs)
    assert load_model(tmp_path / "user.model").usable and not (tmp_path / "report.html").exists()


def test_the_hand_areas_matter_and_are_weaker_for_the_opposite_hand():
    source = recording(channels=("Fz", "C3", "C4", "Cz"))
    broken = source.signal.copy()
    broken[0, 900] = np.nan
    rhythms = measure_rhythms(study_of(replace(source, signal=broken)))
    assert rhythms.separation[[1, 2]].min() > 0.4 and rhythms.separation[[0, 3]].max() < 0.2
    left, right = rhythms.spectra[:, :, (rhythms.hertz >= 9) & (rhythms.hertz <= 12)].mean(axis=2)
    assert left[2] < right[2] - 3 and right[1] < left[1] - 3


def test_accuracy_rises_only_after_the_cue(calibration):
    times, accuracy = score_charts.accuracy_after_cue([calibration.validation])
    assert times[-1] == 5 and accuracy[0] < 0.7 and accuracy[times >= 3].min() > 0.85


@pytest.mark.parametrize(
    ("change", "tone", "word"),
    [
        ({}, "good", "Working well"),
        ({"usable": False}, "bad", "Not working"),
        ({"hit": 0.0, "question_seconds": None}, "bad", "too faint"),
        ({"hit": 0.2}, "weak", "Good for questions"),
        ({"hit": 0.4}, "weak", "not for a chair"),
        ({"false_per_minute": None}, "weak", "not for a chair"),
        ({"false_per_minute": 2.0}, "weak", "unasked"),
    ],
)
def test_only_a_model_that_is_good_in_every_way_is_called_good(change, tone, word):
    verdict = headline_of(figures_with(**change), ["left", "right"], 1.0)
    assert verdict.tone == tone and word in verdict.headline


def test_power_falls_over_the_opposite_hand_area_after_the_cue(calibration):
    cued = calibration.dataset.cued
    times, change = power_over_time(cued, ["C3", "C4"])
    left, right = (change[cued.classes.index(name)][:, times > 1.5].mean(axis=1) for name in ("left", "right"))
    assert left[1] < -0.2 and left[1] < left[0] and right[0] < -0.2 and right[0] < right[1]
    assert np.abs(change[:, :, times < -0.25].mean()) < 0.15
