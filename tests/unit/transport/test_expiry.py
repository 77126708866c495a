import pytest
from publishing import message

from rolandic.transport.expiry import Expiry


@pytest.mark.parametrize("skew", [-86400, 0, 3600])
def test_a_delayed_message_has_aged_whatever_the_senders_clock_says(skew):
    expiry = Expiry()
    assert expiry.of(message(sent=1e5 + skew), 10.0) == pytest.approx(10.25)
    assert expiry.of(message(sent=1e5 + skew + 0.1), 15.0) == pytest.approx(10.35, abs=0.002)
    assert expiry.of(message(sent=1e5 + skew + 5), 15.0) == pytest.approx(15.25, abs=0.002)


@pytest.mark.parametrize("step", [-600, 600])
def test_setting_the_senders_clock_neither_extends_nor_ends_commands(step):
    expiry = Expiry()
    expiry.of(message(sent=1000.0), 10.0)
    assert 10.24 < expiry.of(message(sent=1000.06 + step), 10.06) <= 10.3101


def test_drifting_clocks_cost_nothing_in_hours():
    expiry = Expiry()
    for second in range(10_000):
        expires = expiry.of(message(sent=second * (1 - 300e-6)), second)
    assert expires == pytest.approx(second + 0.25)


def test_a_backlog_cannot_be_the_first_word_on_the_senders_clock():
    expiry = Expiry()
    assert expiry.of(message(sent=100.0), 10.0, prompt=False) < 0
    assert expiry.of(message(sent=105.0), 10.5) == pytest.approx(10.75)


def test_a_new_run_may_have_another_clock():
    expiry = Expiry()
    expiry.of(message(sent=1000.0), 10.0)
    assert expiry.of(message(run="b", sent=1001.0), 60.0) == pytest.approx(60.25)


def fresh_at(stream):
    """The arrivals at which a message could be acted on. `stream` has (seq, t, sent, arrival), after a sound start."""
    expiry = Expiry()
    start = [(seq, seq / 16, 5000 + seq / 16, seq / 16) for seq in range(17)]
    judged = [(at, expiry.of(message(seq=seq, t=t, sent=sent), at)) for seq, t, sent, at in [*start, *stream]]
    return [at for at, expires in judged[len(start) :] if expires > at]


@pytest.mark.parametrize("set_back", [0.5, 1.9, 1800])
@pytest.mark.parametrize("lost", [0, 32], ids=["the service stalled", "the network was down"])
def test_a_clock_set_back_during_an_outage_is_found_within_seconds(set_back, lost):
    times = [3 + hop / 16 for hop in range(160)]
    fresh = fresh_at([(17 + lost + hop, now, 5000 + now - set_back, now) for hop, now in enumerate(times)])
    assert fresh[0] < 6.5 and fresh == times[times.index(fresh[0]) :]


@pytest.mark.parametrize("lost", [0, 32])
def test_a_link_that_stays_late_is_never_taken_for_a_clock(lost):
    times = [(17 + lost + hop) / 16 for hop in range(800)]
    assert fresh_at([(round(16 * now), now, 5000 + now, now + 6) for now in times]) == []


def test_a_queue_behind_a_clock_that_was_set_back_is_not_acted_on_until_it_is_empty():
    sent = [(17 + hop) / 16 for hop in range(480)]
    arrivals = [max(now, 7 + hop / 24) for hop, now in enumerate(sent)]  # six seconds late, and slowly catching up
    fresh = fresh_at([(round(16 * now), now, now - 1800, at) for now, at in zip(sent, arrivals, strict=True)])
    assert fresh and all(at - sent[arrivals.index(at)] < 0.3 for at in fresh)


def test_messages_that_are_played_again_are_not_fresh():
    assert fresh_at([(seq, seq / 16, 5000 + seq / 16, 2 + seq / 16) for seq in range(17)]) == []
