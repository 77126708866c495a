"""A file, `check`, `record` and the service are given the same samples, and must say the same of them."""

import contextlib
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from commands import wait_until
from recording_files import write_table, write_xdf, xdf_stream

from rolandic import Decoder, read_recording
from rolandic.paradigm import source_reader
from rolandic.service.acquisition import Acquisition
from rolandic.service.config import Config
from rolandic.sources.losses import LossTracker
from rolandic.sources.profiles import PacketCounter
from rolandic.sources.signal_check import SignalCheck
from rolandic.sources.source import Chunk, Layout
from rolandic.timeline.losses import StampedLoss
from rolandic.timeline.scattered import ScatteredLossFinder

RATE, COUNT = 250, 7500
NAMES = ("C3", "C4", "Cz", "FC3", "FC4", "CP3", "CP4", "Fz")
LAYOUT = Layout("amp", RATE, NAMES)
EEG = np.random.default_rng(0).normal(0, 12, (8, COUNT))
PLACES = np.arange(COUNT)
CHANCE = np.where((PLACES > 100) & (PLACES < 6000), np.random.default_rng(1).random(COUNT), 1)
LOSSES = {
    "none": PLACES < 0,
    "a few": CHANCE < 0.002,
    "scattered": CHANCE < 0.02,
    "a fifth": CHANCE < 0.2,
    "bursts": (PLACES % 500 >= 470) & (PLACES < 6000),
    "one long": (PLACES >= 3000) & (PLACES < 3240),
}


def chunks_of(kept, times, has_counter, size):
    tracker = LossTracker(RATE, PacketCounter(wraps_at=256) if has_counter else None)
    parts = np.array_split(np.arange(len(kept)), len(kept) // size)
    return [tracker.chunk(EEG[:, kept[p]], times[p], kept[p] % 256.0 if has_counter else None) for p in parts]


class Playing:
    """A source of given chunks."""

    name = "amp"

    def __init__(self, chunks, done):
        self._chunks, self._done = iter(chunks), done

    def open(self):
        return LAYOUT

    def read(self, timeout, wanted=1):
        if (chunk := next(self._chunks, None)) is None:
            self._done.set()
        return chunk or Chunk(EEG[:, :0], np.empty(0))

    def close(self):
        pass


def by_file(folder, kept, times, has_counter):
    rows, labels = np.vstack([EEG[:, kept], kept % 256]), [(name, "EEG", "uV") for name in (*NAMES, "Counter")]
    width = 8 + has_counter
    recording = read_recording(
        write_xdf(folder / "a.xdf", xdf_stream(1, "amp", "EEG", RATE, rows[:width], times, labels))
    )
    return recording.lost_samples, "lost" in " ".join(recording.notes)


def by_check(chunks):
    check = SignalCheck(LAYOUT)
    for chunk in chunks:
        check.add(chunk, chunk.times[-1])
    findings = check.findings(chunks[-1].times[-1])
    return findings.lost_samples, "are lost" in " ".join(findings.advice)


def by_record(chunks):
    reader = source_reader.SourceReader(Playing(chunks, done := threading.Event()), LAYOUT, patience=60)
    with contextlib.closing(reader), reader.delivering_to(lambda chunk: None):
        wait_until(done.is_set)
    return reader.lost, reader.tally.is_lossy


def by_service(chunks, model):
    stop, publisher = threading.Event(), SimpleNamespace(heard_at=0.0, withdraw=lambda *_: None)
    acquisition = Acquisition(Playing(chunks, stop), model, publisher, Config(), stop)
    acquisition.run()
    return acquisition.lost_samples


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("source", ["true stamps", "stamped on arrival", "a counter"])
def test_all_count_the_same_losses_and_warn_alike(tmp_path, monkeypatch, calibration, source, loss):
    monkeypatch.setattr(source_reader, "lsl_clock", lambda: 0.0)
    monkeypatch.setattr("rolandic.service.feed.Feed.deliver", lambda *_: None)  # there is no worker to wait for
    kept, has_counter = PLACES[~LOSSES[loss]], source == "a counter"
    times = kept / RATE if source == "true stamps" else np.ceil((kept + 1) / 10) / 25
    lost, is_lossy = by_file(tmp_path, kept, times, has_counter)
    assert by_check(chunks_of(kept, times, has_counter, 25)) == (lost, is_lossy)
    assert by_record(chunks_of(kept, times, has_counter, 61)) == (lost, is_lossy)
    assert by_service(chunks_of(kept, times, has_counter, 16), calibration.model) == lost
    if source != "stamped on arrival":
        assert (lost, is_lossy) == (LOSSES[loss].sum(), loss not in ("none", "a few"))
    elif loss not in ("a few", "scattered"):  # which such stamps cannot tell from a slow crystal
        assert lost == pytest.approx(LOSSES[loss].sum(), rel=0.05)


def test_a_cytons_packet_numbers_in_a_table_without_times(tmp_path):
    kept = PLACES[~LOSSES["bursts"]]
    rows = np.vstack([kept % 256, EEG[:2, kept].round(2)]).T.tolist()
    recording = read_recording(write_table(tmp_path / "a.csv", [["index", "C3", "C4"], *rows], title="Rate: 250\n"))
    assert recording.lost_samples == 360 and "4.8% of the samples are lost" in " ".join(recording.notes)
    np.testing.assert_allclose(recording.times, kept / RATE)


@pytest.mark.parametrize(("run", "is_gap"), [(61, False), (62, True)])
def test_a_counter_and_the_decoder_draw_the_line_of_a_gap_at_the_same_length(calibration, run, is_gap):
    kept = np.delete(PLACES[:2000], slice(1500, 1500 + run))
    assert any(chunk.gap for chunk in chunks_of(kept, kept / RATE, True, 16)) == is_gap
    decisions = Decoder(calibration.model).push(EEG[:, kept], kept / RATE)
    assert any(decision.probabilities is None for decision in decisions if decision.t > 5) == is_gap


@pytest.mark.parametrize(
    ("lost", "is_heavy"), [(CHANCE < 0.18, False), (CHANCE < 0.35, True), (PLACES % 100 >= 80, True)]
)
def test_commands_wait_for_heavy_loss_but_not_for_what_the_decoder_fills_in(lost, is_heavy):
    kept = PLACES[~lost]
    assert any(chunk.heavy_loss for chunk in chunks_of(kept, kept / RATE, False, 16)) == is_heavy


def test_the_decoder_fills_in_the_losses_that_the_others_count_as_scattered():
    times = PLACES[~LOSSES["a fifth"]] / RATE
    counted, (placed, _) = StampedLoss(RATE), ScatteredLossFinder(RATE).find(times)
    counted.add(times[times < 2])  # the decoder first makes sure that it is not jitter
    early = counted.scattered
    counted.add(times[times >= 2])
    assert counted.scattered - early == pytest.approx(placed[times >= 2].sum(), abs=3)
    assert placed.sum() > 1000


def test_a_pause_is_no_loss(tmp_path):
    times = PLACES / RATE + 60 * (PLACES >= 3000)
    for stamps in (times, np.ceil(times * 25) / 25):
        assert by_file(tmp_path, PLACES, stamps, False) == by_check(chunks_of(PLACES, stamps, False, 25)) == (0, False)
