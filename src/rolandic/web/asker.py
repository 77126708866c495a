"""Asks the service a question for the dashboard's page, for as long as a page is there to show it."""

import math
import threading
import time
from concurrent.futures import Future

from rolandic.client import Client
from rolandic.errors import RolandicError
from rolandic.transport.messages import QuestionStatus
from rolandic.transport.requests import Ask

_PAGE_SECONDS = 3.0  # a page that is silent for this long has been closed


class PageAsker:
    """The page learns the prompts and the answer from the service's messages, as for anyone else's question."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._page_seen_at = -math.inf
        self._thread: threading.Thread | None = None

    def page_is_there(self) -> None:
        self._page_seen_at = time.monotonic()

    def open(self, ask: Ask) -> None:
        """Return once the question is open, or raise the service's refusal."""
        opened: Future[None] = Future()
        thread = threading.Thread(target=self._ask, args=(ask, opened), name="asker", daemon=True)
        self.page_is_there()
        thread.start()
        opened.result()
        self._thread = thread

    def close(self) -> None:
        self._page_seen_at = -math.inf
        if self._thread:
            self._thread.join(_PAGE_SECONDS)

    def _ask(self, ask: Ask, opened: "Future[None]") -> None:
        def watch(_: QuestionStatus) -> None:
            if not opened.done():
                opened.set_result(None)
            if time.monotonic() > self._page_seen_at + _PAGE_SECONDS:
                raise RolandicError("The page has gone.")  # which cancels the question

        try:
            self._client.ask(ask.options, ask.text, error=ask.error, aloud=ask.aloud, watch=watch)
        except RolandicError as error:
            if not opened.done():
                opened.set_exception(error)
