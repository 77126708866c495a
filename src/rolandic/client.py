"""What a controller imports. It gives the newest message only, and nothing once that has expired.

from rolandic.client import Client

with Client() as bci:
    for command in bci.commands():
        print(command)  # "left", "right", or None for "do nothing"
"""

import asyncio
import contextlib
import math
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable, Generator, Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import zmq
from pydantic import ValidationError

from rolandic.errors import RolandicError
from rolandic.transport.expiry import Expiry
from rolandic.transport.messages import DEFAULT_ADDRESS, Message, QuestionStatus
from rolandic.transport.sockets import connect, side_address

__all__ = ["AsyncClient", "Client", "Message", "QuestionStatus", "RolandicError"]

_POLL_MS = 50
_STALL_SECONDS = 0.2  # a listener that was away for longer may find old messages in its queue
_ANSWER_SECONDS = 2.0
_FOLLOW_SECONDS = 0.1  # between looks at an open question


def _now() -> float:
    # Unlike the monotonic clock of Linux, this one also counts the time a laptop was asleep.
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


class Client:
    """Receives a service's messages, and gives the newest for as long as it is valid.

    It connects in the background, and again whenever the service restarts, so either may start first.

    Parameters
    ----------
    address : str
        Where the service publishes.
    keys : Path, optional
        This client's folder from `rolandic keys`, for a secured service.
    control : str, optional
        The service's control socket, if it is not on the next port.
    """

    def __init__(self, address: str = DEFAULT_ADDRESS, keys: Path | None = None, control: str | None = None) -> None:
        self.address, self._keys = address, keys
        self._control = control or side_address(address, "control")
        self._socket = connect(zmq.Context.instance(), zmq.SUB, address, keys)
        self._changed = threading.Condition()
        self._newest: Message | None = None
        self._given: Message | None = None
        self._expires = -math.inf
        self._closed = False
        self._thread = threading.Thread(target=self._listen, args=(_now(),), name="rolandic-client", daemon=True)
        self._thread.start()

    def latest(self) -> Message | None:
        """The newest message, or None if it has expired. Does not wait."""
        with self._changed:
            return self._newest if _now() < self._expires and not self._closed else None

    @property
    def command(self) -> str | None:
        """The command to act on now, or None for "do nothing"."""
        message = self.latest()
        return message.command if message else None

    def receive(self, timeout: float = 0.25) -> Message | None:
        """Wait until there is a newer message, the last one expires or `timeout` passes.

        Parameters
        ----------
        timeout : float
            The longest wait, in seconds.

        Returns
        -------
        Message or None
            What `latest` gives by then.
        """
        deadline = _now() + timeout
        with self._changed:
            while (message := self.latest()) is self._given and not self._closed and _now() < deadline:
                self._changed.wait((min(deadline, self._expires) if message else deadline) - _now())
            self._given = message
            return message

    def __iter__(self) -> Iterator[Message | None]:
        """Each newest message, and None at once and then four times a second while there is no fresh one."""
        while not self._closed:
            yield self.receive()

    def commands(self) -> Iterator[str | None]:
        """Yield the command of each newest message, and None while there is no fresh one."""
        return (message.command if message else None for message in self)

    def pause(self) -> dict[str, Any]:
        """Stop the service's commands, for every subscriber, until `resume`. Returns its `status`."""
        return self._status_after("pause")

    def resume(self) -> dict[str, Any]:
        """Let the service give commands again. Returns its `status`."""
        # A frozen service would find the request when it woke, long after the caller was told that it had failed.
        self.status()
        return self._status_after("resume")

    def status(self) -> dict[str, Any]:
        """Ask the service how it is.

        Returns
        -------
        dict
            The fields that `rolandic status --json` prints.

        Raises
        ------
        RolandicError
            If no answer comes within two seconds, as for `pause` and `resume`.
        """
        return self._status_after("status")

    def ask(
        self,
        options: Sequence[str],
        text: str = "",
        *,
        error: float = 0.05,
        aloud: bool = False,
        watch: Callable[[QuestionStatus], object] | None = None,
    ) -> str | None:
        """Ask the person a question, and wait for its end. Meanwhile the service gives no command to anyone.

        Parameters
        ----------
        options : sequence of str
            Two to 32 different answers.
        text : str
            The question, which the dashboard shows.
        error : float
            The share of wrong answers to allow. Less takes longer.
        aloud : bool
            Have the dashboard speak the question and its prompts, and leave time to listen.
        watch : callable, optional
            Is given the question's status ten times a second, and last with its `outcome`.

        Returns
        -------
        str or None
            The chosen option, or None if nobody answered or the question was ended early.

        Raises
        ------
        RolandicError
            If another question is open, the options or the model do not suit, or the service does not answer.
        """
        with contextlib.closing(self._question(options, text, error, aloud)) as statuses:
            for status in statuses:
                if watch:
                    watch(status)
        return status.answer

    def cancel_question(self) -> None:
        """End the open question without an answer, whoever asked it."""
        self._status_after("cancel")

    def close(self) -> None:
        """Disconnect, and end any loop over this client. Leaving a `with` block does this."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listen(self, awake: float) -> None:
        expiry, stalled = Expiry(), -math.inf
        newest: tuple[Message, float] | None = None
        with self._socket as socket:
            while not self._closed:
                frame = socket.recv() if socket.poll(0 if newest else _POLL_MS) else None
                now = _now()
                stalled, awake = now if now - awake > _STALL_SECONDS else stalled, now
                if frame is not None:
                    try:
                        message = Message.model_validate_json(frame)
                    except ValidationError:
                        continue
                    newest = message, expiry.of(message, now, prompt=now - stalled > _STALL_SECONDS)
                elif newest:  # only now that the queue is empty
                    with self._changed:
                        self._newest, self._expires = newest
                        self._changed.notify_all()
                    newest = None

    def _question(
        self, options: Sequence[str], text: str, error: float, aloud: bool
    ) -> Generator[QuestionStatus, None, None]:
        """Open a question, and yield its status until it has ended. Closing the generator cancels it."""
        if isinstance(options, str):
            raise RolandicError("Give the options as a list, such as ['yes', 'no'], and the question as `text`.")
        self.status()  # as in `resume`
        reply = self._request("ask", "question", options=list(options), text=text, error=error, aloud=aloud)
        status = QuestionStatus.model_validate(reply)
        try:
            while status.open:
                yield status
                time.sleep(_FOLLOW_SECONDS)
                if self._closed:
                    self._request("cancel", "status", id=status.id)
                status = QuestionStatus.model_validate(self._request("follow", "question", id=status.id))
        except (GeneratorExit, KeyboardInterrupt):
            with contextlib.suppress(RolandicError):
                self._request("cancel", "status", id=status.id)
            raise
        yield status

    def _status_after(self, action: str) -> dict[str, Any]:
        return self._request(action, "status")

    def _request(self, action: str, wanted: str, **fields: object) -> dict[str, Any]:
        """The field `wanted` of the service's reply."""
        # A socket for each request, so that one that went unanswered is not delivered to a later service.
        with connect(zmq.Context.instance(), zmq.REQ, self._control, self._keys) as socket:
            socket.sndtimeo = socket.rcvtimeo = round(_ANSWER_SECONDS * 1000)
            try:
                socket.send_json({"action": action, **fields})
                reply: Any = socket.recv_json()
                if reply["ok"]:
                    return dict(reply[wanted])
                raise RolandicError(f"The service refused to {action}: {reply['error']}")
            except (zmq.Again, ValueError, KeyError, TypeError) as error:
                raise RolandicError(
                    f"No Rolandic service answers at {self._control}. Start `rolandic run`, or check the address and "
                    "--keys. From another computer, the service needs --control too."
                ) from error


class AsyncClient:
    """`Client` for asyncio, with the same parameters and members. Await those that wait.

    Messages are received outside the event loop, so a blocked loop cannot queue them up.
    """

    def __init__(self, address: str = DEFAULT_ADDRESS, keys: Path | None = None, control: str | None = None) -> None:
        self.address = address
        self._client = Client(address, keys, control)
        self._closed = False

    def latest(self) -> Message | None:
        """The newest message, or None if it has expired."""
        return self._client.latest()

    @property
    def command(self) -> str | None:
        """The command to act on now, or None."""
        return self._client.command

    async def receive(self, timeout: float = 0.25) -> Message | None:
        """Wait as `Client.receive` does, for at most `timeout` seconds."""
        await asyncio.to_thread(self._client.receive, timeout)
        # The loop may have been blocked since the wait ended, so look again.
        return self._client.receive(0)

    async def __aiter__(self) -> AsyncIterator[Message | None]:
        while not self._closed:
            yield await self.receive()

    async def commands(self) -> AsyncIterator[str | None]:
        """Yield each newest command, or None."""
        async for message in self:
            yield message.command if message else None

    async def pause(self) -> dict[str, Any]:
        """Stop the service's commands, and return its status."""
        return await asyncio.to_thread(self._client.pause)

    async def resume(self) -> dict[str, Any]:
        """Let the service give commands again, and return its status."""
        return await asyncio.to_thread(self._client.resume)

    async def status(self) -> dict[str, Any]:
        """Ask the service how it is."""
        return await asyncio.to_thread(self._client.status)

    async def ask(
        self,
        options: Sequence[str],
        text: str = "",
        *,
        error: float = 0.05,
        aloud: bool = False,
        watch: Callable[[QuestionStatus], object] | None = None,
    ) -> str | None:
        """Ask as `Client.ask` does. If the task is cancelled, the service drops the question."""
        statuses = self._client._question(options, text, error, aloud)
        answer = None
        while status := await asyncio.to_thread(next, statuses, None):
            answer = status.answer
            if watch:
                watch(status)
        return answer

    async def cancel_question(self) -> None:
        """End the open question without an answer."""
        await asyncio.to_thread(self._client.cancel_question)

    async def close(self) -> None:
        """Disconnect, and end any loop over this client."""
        self._closed = True
        await asyncio.to_thread(self._client.close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
