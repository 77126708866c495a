"""Damaged and oversized files end in a recording or a one-line refusal. FUZZ_CASES=5000 gives a longer run."""

import gzip
import os
import random
import struct
import tracemalloc

import numpy as np
import pytest
import recording_files as files

from rolandic.errors import RolandicError
from rolandic.recordings.normalise import limits
from rolandic.recordings.reading import ReadOptions, read_recording
from rolandic.recordings.summary import summarise

CASES = int(os.environ.get("FUZZ_CASES", 60))
TOKENS = [b"\xff" * 4, b"\0" * 8, b"-1", b"99999999", b"1e308", b"nan", b"inf", b"\n", b",", b'"', b"\t", b" ", b"0"]


def vendor_table(title, separator, *columns):
    return lambda path: files.write_table(path, list(zip(*columns, strict=False))[:40], separator, title)


def write_events(path):
    path.write_text("onset\tduration\ttrial_type\n1.0\t2\tleft\n3.5\tn/a\tright\n")
    return path


EEG, COUNTS, UNIX = [*files.SIGNAL] * 3, range(99), files.TIMES + 1.7e9
SEEDS = {
    "a.edf": files.write_edf,
    "a.bdf": files.write_edf,
    "a.gdf": files.write_gdf,
    "old.gdf": lambda path: files.write_gdf(path, "1.25"),
    "a.dat": files.write_bci2000,
    "a.xdf": lambda path: files.write_xdf(path, files.marker_stream(offsets=[(1, 0), (6, 0)]), files.eeg_stream()),
    "a.csv": lambda path: files.write_table(path, files.table_rows()[:1] + files.table_rows()[230:270]),
    "tiny.csv": lambda path: files.write_table(path, files.table_rows()[:4]),
    "openbci.txt": vendor_table("%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n", ", ", COUNTS, *EEG[:7], UNIX),
    "brainflow.csv": vendor_table("", "\t", COUNTS, *EEG, *EEG[:3], UNIX, [0] * 99),
    "unicorn.csv": vendor_table("", ",", *EEG[:8], COUNTS, [1] * 99),
    "events.tsv": write_events,
    "lists.txt": lambda path: files.write_table(
        path, [[[round(t, 3), *row]] for t, row in zip(UNIX.tolist(), files.SIGNAL.T[:40].tolist(), strict=False)]
    ),
    "turned.csv": lambda path: files.write_table(path, list(zip(*files.table_rows()[:120], strict=True))),
    "card.txt": lambda path: files.write_table(path, [[f"{n:02X}", *[f"{n * 7919:06X}"] * 8] for n in range(40)]),
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        size = len(data) + 1
        at = rng.choice([rng.randrange(size), rng.randrange(min(size, 1400)), max(size - rng.randint(1, 40), 0)])
        token = rng.choice([rng.choice(TOKENS), rng.randbytes(rng.randint(1, 3))])
        gone = rng.choices([len(token), 0, rng.randrange(30), size], [12, 2, 2, 1])[0]
        data[at : at + gone] = token
    return data


@pytest.mark.parametrize("name", SEEDS)
def test_fuzzing(tmp_path, name):
    path, rng = SEEDS[name](tmp_path / name), random.Random(name)
    seed, read = path.read_bytes(), 0
    arguments = (files.write_edf(tmp_path / "b.edf"), ReadOptions(events=path)) if name == "events.tsv" else (path,)
    for _ in range(CASES):
        path.write_bytes(damaged(seed, rng))
        try:
            recording = read_recording(*arguments)
        except RolandicError as error:
            assert len(str(error).splitlines()) == 1
            continue
        read += 1
        assert recording.signal.shape == (len(set(recording.channels)), len(recording.times))
        assert np.isfinite(recording.times).all()
        assert limits.MIN_RATE <= summarise(recording).rate <= limits.MAX_RATE
    assert read > CASES / 20


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "at", "claim", "phrase"),
    [
        ("a.edf", 236, b"99999999", "over the limit"),
        ("a.edf", 252, b"9999", "9,999 channels"),
        ("a.edf", 252, b"900 ", "ends inside the header"),
        ("a.edf", 244, b"0.000001", "--rate"),
        ("a.edf", 256 + 216 * 4, b"99999999", "claims more than it holds"),
        ("a.gdf", 236, struct.pack("<q", 2**60), "over the limit"),
        ("a.gdf", 184, b"\xff\xff", "claims more than the file holds"),
        ("a.dat", 25, b"999999", "claims more than the file holds"),
    ],
)
def test_a_header_that_claims_too_much_is_refused_without_allocating(tmp_path, name, at, claim, phrase):
    path = SEEDS[name](tmp_path / name)
    read_recording(path)
    with path.open("r+b") as file:
        file.seek(at)
        file.write(claim)

    def refuse():
        with pytest.raises(RolandicError, match=phrase):
            read_recording(path)

    assert peak_bytes(refuse) < 2_000_000


def test_a_brainvision_header_that_claims_too_many_channels(tmp_path):
    path = files.write_with_mne(tmp_path / "a.vhdr")
    path.write_bytes(path.read_bytes().replace(b"NumberOfChannels=4", b"NumberOfChannels=999999999"))
    with pytest.raises(RolandicError, match="999,999,999 channels"):
        read_recording(path)


def test_files_that_are_no_recordings(tmp_path):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "a.zip").write_bytes(b"PK\x03\x04" + bytes(range(256)))
    (tmp_path / "letter.txt").write_text("Dear reader,\nthere is no EEG here.\n")
    (tmp_path / "wide.csv").write_text(("1.5," * 1100 + "\n") * 400)
    (tmp_path / "bomb.xdfz").write_bytes(gzip.compress(b"XDF:" + bytes(20_000_000)))
    (tmp_path / "circle.fif").write_bytes(struct.pack(">4i20x4i", 100, 31, 20, 0, 101, 3, 0, 36))
    (tmp_path / "a.set").write_bytes(b"MATLAB 5.0" + bytes(500))
    with (tmp_path / "huge.edf").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    phrases = {
        "": "folder",
        "absent.edf": "No such file",
        "empty.edf": "empty",
        "a.zip": "format is unknown",
        "letter.txt": "no table of numbers",
        "wide.csv": "1,024 columns",
        "bomb.xdfz": "Unpack",
        "circle.fif": "circle",
        "a.set": "not a sound EEGLAB",
        "huge.edf": "limit of 2 GB",
    }
    for name, phrase in phrases.items():
        with pytest.raises(RolandicError, match=phrase):
            read_recording(tmp_path / name)


def test_ten_times_the_table_takes_at_most_ten_times_the_memory(tmp_path):
    rows = [row[1:4] for row in files.table_rows()[1:]]
    small, large = (files.write_table(tmp_path / f"{times}.csv", rows * times) for times in (2, 20))
    read_recording(small, ReadOptions(rate=250))
    peaks = [peak_bytes(lambda path=path: read_recording(path, ReadOptions(rate=250))) for path in (small, large)]
    assert peaks[1] < 11 * peaks[0]
