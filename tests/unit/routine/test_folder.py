import datetime
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from rolandic.errors import RolandicError
from rolandic.recordings.xdf_writer import write_recording
from rolandic.routine import blocks
from rolandic.routine.folder import JOURNAL, PersonFolder, folder_name
from rolandic.routine.journal import Attempt, Journal, Task
from rolandic.routine.progress import progress
from rolandic.simulation.subject import Traits, cued_recording

FIXTURE = Path(__file__).parents[2] / "fixtures" / "journal-v1.json"
DATE = datetime.date(2026, 3, 2)
NAMES = [
    "Ana María",
    "../Ana",
    "..",
    ".",
    "/etc",
    "a\\b",
    "C:",
    "nul",
    "COM1.txt",
    "Ana.",
    "Ana",
    "%2E%2E",
    "李明",
    "<b>",
]


def made(name, root):
    folder = PersonFolder(name, root)
    with folder.in_use():
        folder.save(Journal(name=folder.name))
    return folder


def test_any_name_gets_a_folder_of_its_own_inside_the_root(tmp_path):
    paths = [made(name, tmp_path / "people").path for name in NAMES]
    assert sorted(path.resolve() for path in paths) == sorted((tmp_path / "people").iterdir())
    assert list(tmp_path.iterdir()) == [tmp_path / "people"]
    assert [PersonFolder(name, tmp_path / "people").load().name for name in NAMES] == NAMES
    assert [folder_name(name) for name in ("Ana María", "nul", "Connie")] == ["Ana María", "%6Eul", "Connie"]


def test_capitals_spaces_and_the_encoding_of_accents_do_not_make_another_person(tmp_path):
    made("Ana María", tmp_path)
    assert PersonFolder(unicodedata.normalize("NFD", " ana  MARÍA "), tmp_path).load().name == "Ana María"
    with pytest.raises(RolandicError, match=r"Nobody called Ana Maria .* holds: Ana María"):
        PersonFolder("Ana Maria", tmp_path).load()


@pytest.mark.parametrize("name", ["", "  ", "a\0b", "\x1b[2J", "x" * 300])
def test_a_name_that_cannot_be_one_is_refused(tmp_path, name):
    with pytest.raises(RolandicError, match="short name"):
        PersonFolder(name, tmp_path)


def test_a_second_start_for_one_person_is_refused(tmp_path):
    with PersonFolder("Ana", tmp_path).in_use(), pytest.raises(RolandicError, match="already running"):
        made("Ana", tmp_path)
    assert made("Ana", tmp_path).exists


def test_a_new_file_never_takes_an_old_name(tmp_path):
    folder = made("Ana", tmp_path)
    (folder.path / folder.new_file(DATE, "block", ".xdf")).touch()
    assert folder.new_file(DATE, "block", ".xdf", ["2026-03-02/block-2.xdf"]) == "2026-03-02/block-3.xdf"


@pytest.mark.parametrize(
    ("text", "phrase"), [("{", "damaged"), ("[]", "damaged"), ('{"version": 1}', "name"), ('{"version": 2}', "newer")]
)
def test_a_journal_that_cannot_be_read_is_named_and_left_alone(tmp_path, text, phrase):
    folder = made("Ana", tmp_path)
    (folder.path / JOURNAL).write_text(text)
    with pytest.raises(RolandicError, match=phrase):
        folder.load()
    assert (folder.path / JOURNAL).read_text() == text


def test_a_version_1_journal_opens_whole(tmp_path):
    folder = made("Ana", tmp_path)
    shutil.copy(FIXTURE, folder.path / JOURNAL)
    journal = folder.load()
    folder.save(journal)
    assert journal.model_dump_json(indent=1, exclude_unset=True) + "\n" == FIXTURE.read_text()
    assert folder.load().model_dump() == journal.model_dump()
    first, second = progress(folder, journal)["days"]
    assert (first["date"], first["commands"], second["trials"]) == ("2026-03-02", ["left", "right"], 14)


def test_files_that_a_crash_left_empty_are_passed_over(tmp_path):
    folder = made("Ana", tmp_path)
    (folder.path / "empty.xdf").touch()
    write_recording(folder.path / "cut.xdf", cued_recording(Traits(), trials=1))
    files = ["missing.xdf", "empty.xdf", "cut.xdf"]
    attempt = Attempt(kind="new", date=DATE, task=Task.of("left", "right"), rate=250, channels=(), recordings=files)
    found = blocks.read_blocks(folder, attempt)
    assert list(found) == ["cut.xdf"]
    with pytest.raises(RolandicError, match="too few trials"):
        blocks.fit_blocks(folder, attempt, found)


def test_an_electrode_gave_trouble_if_it_was_bad_for_long():
    recording = cued_recording(Traits(), trials=3)
    noise = np.random.default_rng(0).normal(0, 500, recording.signal.shape[1])
    recording.signal[0, :5000] = 0
    recording.signal[1, :500] += noise[:500]
    recording.signal[2] += noise
    assert blocks.troubled_electrodes(recording) == {"C3": "flat", "Cz": "noisy"}
