import numpy as np
import pytest
from commands import assert_refused, open_when_found, rolandic, started, unique_name, wait_until

from rolandic.recordings.reading import ReadOptions, read_recording
from rolandic.simulation.scripted_run import ScriptedRun, cue_script
from rolandic.simulation.subject import SimulatedSubject, Traits
from rolandic.sources.lsl import LslSource
from rolandic.sources.lsl_markers import MarkerOutlet


def performance(**options):
    return ScriptedRun(
        SimulatedSubject(Traits(blinks_per_minute=0)), cue_script(["left", "rest"], 0, 20, rounds=1), **options
    )


def test_the_person_streams_with_labels_and_listens_for_cues():
    name = unique_name()
    cues, source = MarkerOutlet(f"{name}-cues"), LslSource(name)
    with started("simulate", "--name", name, "--channels", 17, "--rate", 500, "--follow", f"{name}-cues"):
        wait_until(lambda: cues.has_readers)
        layout, chunk = open_when_found(source), source.read(60, 100)
        source.close()
    assert (layout.rate, layout.channels[0], layout.channels[-1]) == (500, "C3", "E17")
    np.testing.assert_allclose(np.diff(chunk.times), 0.002, atol=1e-6)


def test_a_followed_cue_changes_the_signal_and_replaces_the_script():
    (left, markers), (rest, _) = (performance(follow=lambda cue=cue: cue).read(2500) for cue in ("left", "rest"))
    assert markers == []
    assert np.argmax((left - rest).std(axis=1)) == Traits.channels.index("C4")


def test_artifacts_come_on_top_of_the_same_signal_however_it_is_read():
    clean, in_pieces = performance().record("clean"), performance(artifacts=["pop"], artifacts_per_minute=20)
    spoilt = np.hstack([in_pieces.read(count)[0] for count in (0, 7, 1993, 3000)])
    np.testing.assert_allclose(spoilt, performance(artifacts=["pop"], artifacts_per_minute=20).read(5000)[0])
    assert np.abs(spoilt - clean.signal[:, :5000]).max() == pytest.approx(400)


def test_out_writes_a_cued_recording(tmp_path):
    done = rolandic("simulate", "--out", tmp_path / "a.xdf", "--trials", 2, "--rest-seconds", 30, "--day", 1)
    assert done.returncode == 0
    markers = read_recording(tmp_path / "a.xdf", ReadOptions()).markers
    assert sorted((m.code, m.duration) for m in markers) == sorted([("left", 5), ("right", 5), ("rest", 30)] * 2)


@pytest.mark.parametrize(
    ("words", "phrase"), [(("--from", "absent.edf"), "absent.edf"), (("--from", "x.edf", "--day", 2), "--day has no")]
)
def test_mistakes_are_refused(words, phrase):
    assert_refused(rolandic("simulate", *words), phrase)
