from types import SimpleNamespace

import numpy as np
import pytest

from rolandic.sources import sender_clock
from rolandic.sources.sender_clock import SenderClock, on_lsl_clock

NOW, UNIX_NOW = 5000.0, 1.7e9
TIMES = np.arange(2000) / 250


@pytest.fixture(autouse=True)
def clocks(monkeypatch):
    monkeypatch.setattr(sender_clock, "lsl_clock", lambda: NOW)
    monkeypatch.setattr(sender_clock, "time", SimpleNamespace(time=lambda: UNIX_NOW))


def converted(stamps, pieces):
    clock = SenderClock(250, "amp")
    return np.concatenate([clock.to_seconds(piece) for piece in np.array_split(stamps, pieces)])


@pytest.mark.parametrize("ticks", [1, 1e3, 1e6])
@pytest.mark.parametrize("now", [NOW, UNIX_NOW])
def test_a_known_clock_is_understood_from_its_first_stamp(now, ticks):
    np.testing.assert_allclose(converted((now + TIMES) * ticks, 2000), NOW + TIMES, atol=1e-3)
    assert on_lsl_clock(now * ticks) == pytest.approx(NOW, abs=1e-3)


@pytest.mark.parametrize("ticks", [1, 1e3])
@pytest.mark.parametrize("pieces", [80, 2000])
def test_a_clock_of_the_senders_own_shows_its_unit_by_its_pace(ticks, pieces, caplog):
    steps = np.diff(converted((77 + TIMES) * ticks, pieces))
    np.testing.assert_allclose(steps[10:], 1 / 250)
    assert steps.min() > 0 and ("milliseconds" in caplog.text) == (ticks == 1e3)


def test_chunks_of_which_only_the_last_sample_is_stamped_in_milliseconds():
    # liblsl dates the others back from it, in seconds.
    stamps = (77_000 + 100 * np.arange(80)[:, None] - np.arange(25)[::-1] / 250).ravel()
    assert np.diff(converted(stamps, 80)[[199, -1]]) == pytest.approx(7.2)
