"""Where fits run: here, in local processes, or on a Dask cluster. The results are the same."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits

from rolandic.errors import RolandicError

Result = TypeVar("Result")


def _silent(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Workers:
    count: int = 1
    say: Callable[[str], None] = _silent  # gets notes for the user
    progress: Callable[[str, int, int], None] = _silent  # gets what is being done, steps finished, steps in all

    def run(self, title: str, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        results: list[Result] = []
        self.progress(title, 0, len(jobs))
        # Memory maps would be read-only, for which every kernel would compile again.
        parallel = Parallel(self.count, return_as="generator", max_nbytes=None, batch_size=1)
        for result in parallel(delayed(_on_one_thread)(job) for job in jobs):
            results.append(result)
            self.progress(title, len(results), len(jobs))
        return results


def _on_one_thread(job: Callable[[], Result]) -> Result:
    """The number of BLAS threads changes the order of sums, and so the last digits."""
    with threadpool_limits(1):
        return job()


@contextmanager
def on_cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise RolandicError(
            "--cluster needs Dask. Install Rolandic with its extra: pip install '.[cluster]'."
        ) from error
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise RolandicError(f"No Dask scheduler answers at {address}. Start it, or check the address.") from error
    with client, parallel_config(backend="dask"):
        yield client
