import numpy as np
import pytest

from rolandic.sources.losses import LossTracker
from rolandic.sources.profiles import load_profile
from rolandic.timeline.losses import CountedLoss, StampedLoss


@pytest.mark.parametrize(
    ("device", "counts", "lost"),
    [
        ("cyton", [254, 255, 0, 1], 0),
        ("cyton", [164, 165, 0, 1], 0),
        ("cyton", [*range(140, 166), 0, 1], 90),
        ("cyton", [253, 254, 2, 3], 3),
        ("cyton-daisy", [252, 254, 0, 4], 1),
        ("cyton-daisy", [0, 2, 2, 6], 1),
        ("ganglion", [198, 198, 199, 199, 100, 100], 0),
        ("ganglion", [98, 98, 1, 1], 4),
        ("unicorn", [7, 8, 1000, 1, np.nan, 2], 991),
        ("unicorn", [2**24, 2**24 + 2], 0),
    ],
)
@pytest.mark.parametrize("pieces", [1, 9])
def test_each_boards_counter_shows_its_losses(device, counts, lost, pieces):
    loss = CountedLoss(load_profile(device).counter.counting)
    assert sum(loss.add(piece).sum() for piece in np.array_split(np.array(counts, float), pieces)) == lost


@pytest.mark.parametrize("hole", [0, 50])
def test_timestamps_show_a_hole_but_not_lumps(hole):
    numbers = np.delete(np.arange(5000), slice(2000, 2000 + hole))
    loss = StampedLoss(250)
    stamped_on_arrival = np.ceil((numbers + 1) / 125) / 2
    assert sum(loss.add(piece) for piece in np.split(stamped_on_arrival, len(numbers) // 25)) == hole


def test_stamps_that_wander_back_and_forth_are_counted_once():
    times = np.arange(25_000) / 250
    loss = StampedLoss(250)
    assert sum(loss.add(piece) for piece in np.split(times + 0.1 * (times // 6 % 2), 1000)) == 25


def test_a_stall_whose_samples_all_arrive_is_no_loss():
    times = np.arange(2000) / 250
    times[1000:1100] = times[1100]
    loss = StampedLoss(250)
    assert sum(loss.add(piece) for piece in np.split(times, 2000)) == 0


def unicorn_chunks(lost, flagged, pieces):
    """As its driver gives them: the last sample again for each lost one, with a counter that goes on."""
    places = np.arange(len(lost))
    samples = np.random.default_rng(0).normal(0, 20, (8, len(lost)))[:, np.maximum.accumulate(places * ~lost)]
    tracker = LossTracker(250, None, repeats_rail=750_000)
    return [
        tracker.chunk(samples[:, part], part / 250, part + 1.0, 1.0 * ~lost[part] if flagged else None)
        for part in np.array_split(places, pieces)
    ]


@pytest.mark.parametrize("pieces", [1, 7, 500])
@pytest.mark.parametrize("flagged", [True, False])
@pytest.mark.parametrize(("length", "restarts"), [(1, 0), (61, 0), (62, 1)])
def test_made_up_samples_become_a_gap_in_the_stamps_which_restarts_only_beyond_250_ms(
    length, restarts, flagged, pieces
):
    lost = np.isin(np.arange(500), np.r_[100 : 100 + length, 300:330])
    chunks = unicorn_chunks(lost, flagged, pieces)
    np.testing.assert_array_equal(np.concatenate([chunk.times for chunk in chunks]), np.flatnonzero(~lost) / 250)
    heard = [chunk for chunk in chunks if len(chunk.times)]
    assert (sum(chunk.lost for chunk in heard), sum(chunk.gap for chunk in heard)) == (length + 30, restarts)


def test_several_short_holes_in_one_read_are_no_long_one():
    counts = np.r_[0:10, 50:60, 100:110.0]
    chunk = LossTracker(250, load_profile("cyton").counter).chunk(np.ones((1, 30)), counts / 250, counts)
    assert (chunk.lost, chunk.gap) == (80, False)


def test_a_unicorn_whose_electrodes_are_all_off_has_lost_nothing():
    chunk = LossTracker(250, None, 750_000).chunk(np.full((8, 50), 750_000.0), np.arange(50) / 250, None)
    assert (len(chunk.times), chunk.lost) == (50, 0)
