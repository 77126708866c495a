"""Running jobs on a Dask cluster. Dask is an optional extra, so it is imported only on use."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from rolandic.errors import RolandicError

CONNECT_SECONDS, WORKER_SECONDS = 10, 120
Runner = Callable[[Callable[[], Any]], Any]


@contextmanager
def on_cluster(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address, whose workers have this version of Rolandic."""
    try:
        from distributed import Client
    except ImportError as error:
        raise RolandicError(
            "--cluster needs Dask. Install Rolandic with its extra: pip install '.[cluster]'."
        ) from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RolandicError(f"No Dask scheduler answers at {address}. Start it, or check the address.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise RolandicError(f"The cluster has no workers. Start some: dask worker {address}") from error
        ours = version("rolandic")
        if any(theirs != ours for theirs in client.run(version, "rolandic", on_error="return").values()):
            raise RolandicError(f"Some workers of the cluster lack Rolandic {ours}. Install it on each of them.")
        yield client


def run_on_cluster(client: Any, runner: Runner, jobs: Sequence[partial[Any]]) -> Iterator[Any]:
    """Yields the results in order. A first argument that jobs share is sent once, since it holds the recordings."""
    shared = {id(job.args[0]): job.args[0] for job in jobs}
    sent = {key: client.scatter([value], hash=False)[0] for key, value in shared.items()}
    futures = [
        client.submit(partial(_run, runner, job.func, job.args[1:], job.keywords), sent[id(job.args[0])], pure=False)
        for job in jobs
    ]
    try:
        for future in futures:
            yield future.result()
    finally:
        client.cancel(futures)


def _run(runner: Runner, function: Callable[..., Any], rest: tuple, keywords: dict[str, Any], first: Any) -> Any:
    return runner(partial(function, first, *rest, **keywords))
