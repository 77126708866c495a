import logging
from collections import deque

from publishing import message

from rolandic.service import log as journal


def test_a_flickering_state_is_summed_up_and_the_log_ends_on_the_true_one(caplog):
    caplog.set_level(logging.INFO, "rolandic")
    flicker = [message(state="no_signal", command=None, reason="Quiet."), message()] * 40
    changes = deque([*flicker, message(state="bad_signal", command=None, reason="C3 is flat.")])
    log = journal.RateLimitedLog(changes, clock=iter([0, 0, 4.9, 5.1]).__next__)
    log.write()
    log.write()
    assert caplog.messages == ["no_signal: Quiet.", "ok"] * 10
    log.write()
    assert caplog.messages[20:] == ["bad_signal: C3 is flat. (30 changes before this were not logged)"]
