"""The worker thread: sleeps until a decision's samples are in the ring, and decodes them."""

import logging
import queue
import threading
import time
from dataclasses import replace

import numpy as np

from rolandic.decoding.online.decoder import Decision, Decoder
from rolandic.service.feed import Delivery, Feed
from rolandic.service.publisher import Publisher, without_command
from rolandic.service.questions import Questions

log = logging.getLogger(__name__)

# A shorter delay is caught up with, since skipping costs a whole window of warming up.
BEHIND_SECONDS = 1.0


def _unscored(decisions: list[Decision]) -> list[Decision]:
    """A backlog's EEG may be from before the prompt, so it counts for no option."""
    return [replace(decision, state="no_signal", probabilities=None, command=None) for decision in decisions]


class Worker:
    """Pushes each delivery through the decoder, and hands the newest decision to the publisher."""

    def __init__(self, decoder: Decoder, feed: Feed, publisher: Publisher, questions: Questions | None = None) -> None:
        self._questions = questions
        self.overruns = self.skipped_samples = 0
        self._decoder, self._feed, self._publisher = decoder, feed, publisher
        self._rows = None if feed.model_rows == list(range(len(feed.layout.channels))) else np.array(feed.model_rows)
        self._place = self._unbroken_from = self._pauses = 0
        self._failing = False

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            self.step(timeout=0.25)

    def step(self, timeout: float) -> None:
        deliveries = self._feed.deliveries
        try:
            oldest = newest = deliveries.get(timeout=timeout)
        except queue.Empty:
            return
        while not deliveries.empty():
            newest = deliveries.get()
        try:
            if time.monotonic() - oldest.arrived > BEHIND_SECONDS:
                self._skip_to(newest.end)
            else:
                self._decode(newest)
        except Exception:  # a method's failure on one window must not end decoding
            if not self._failing:
                log.exception("Decoding failed, and starts again.")
            self._failing, self._place = True, newest.end
            self._publisher.withdraw("bad_signal", "Decoding failed. See the log.")
            self._decoder.restart()
        self._feed.due = self._place + self._decoder.samples_needed
        self._feed.receipts.put(newest.end)

    def _decode(self, delivery: Delivery) -> None:
        if delivery.unbroken_from > self._unbroken_from:
            self._place = self._unbroken_from = delivery.unbroken_from
            self._decoder.restart()
        block = self._feed.ring.read(self._place, delivery.end)
        if block.overrun:
            self._skip_to(delivery.end)
            return
        withheld = delivery.withheld or self._publisher.paused or self._pauses != self._publisher.pauses
        self._pauses, self._place = self._publisher.pauses, block.end
        decisions = self._decoder.push(block.samples if self._rows is None else block.samples[self._rows], block.times)
        if self._questions and self._questions.hear(_unscored(decisions) if delivery.withheld else decisions):
            withheld = True
        if withheld and not (self._questions and self._questions.is_open):
            self._decoder.release()
        if decisions:
            newest = without_command(decisions[-1]) if withheld else decisions[-1]
            self._publisher.offer(newest, delivery.arrived, delivery.late)
            self._failing &= newest.state != "ok"

    def _skip_to(self, place: int) -> None:
        log.warning("Decoding fell behind and skips %d samples. Close other programs.", place - self._place)
        self.overruns, self.skipped_samples = self.overruns + 1, self.skipped_samples + place - self._place
        self._place = place
        self._decoder.restart()
