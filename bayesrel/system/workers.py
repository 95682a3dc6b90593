"""Many independent jobs, run here, on all local cores, or on a Dask cluster. Where they run never changes a result."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from bayesrel.errors import InputError, whole
from bayesrel.messages.parts import Setting

Job = Callable[[], Any]
Finished = Iterator[tuple[int, Any]]  # each job's place and its result, as it ends

_START_SECONDS = 8.0  # Work that is shorter than this ends before new processes have loaded their libraries.
_PATIENCE_SECONDS = 20


def shows_progress(wanted: bool | None) -> bool:
    """By default, only on a terminal."""
    return sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted


@dataclass(frozen=True)
class Workers:
    """``count`` local processes, by default one to a core; or a ``scheduler``, as an address or a Dask client."""

    count: int | None = None
    scheduler: Any = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.count is not None:
            whole("workers", self.count, 1, 1024)
            if self.scheduler is not None:
                raise InputError("A scheduler brings its own workers. Give the scheduler or a number of workers.")

    def run(self, jobs: Sequence[Job], label: str) -> list[Any]:
        results = dict(self.finished(jobs, label))
        return [results[place] for place in range(len(jobs))]

    def finished(self, jobs: Sequence[Job], label: str) -> Finished:
        shown = shows_progress(self.progress) and bool(jobs)
        results = _local(jobs, self.count) if self.scheduler is None else _on_cluster(jobs, self.scheduler)
        try:
            for done, result in enumerate(results, 1):
                if shown:
                    bar = "#" * (30 * done // len(jobs))
                    print(f"\r{label} [{bar:30}] {done}/{len(jobs)}", end="", file=sys.stderr, flush=True)
                yield result
        finally:
            if shown:
                print(file=sys.stderr)


def _local(jobs: Sequence[Job], count: int | None) -> Finished:
    """The first jobs run here, which fills the compile cache and shows how long the rest would take."""
    from loky import cpu_count

    left = dict(enumerate(jobs))
    spent: list[float] = []
    for place, job in enumerate(jobs):
        quick = len(spent) < 3 or sorted(spent)[(len(spent) - 1) // 2] * len(left) < _START_SECONDS
        if spent and (count or cpu_count()) > 1 and (count or not quick):
            break
        start = time.perf_counter()
        result = job()
        spent.append(time.perf_counter() - start)
        del left[place]
        yield place, result
    while before := len(left):
        try:
            for place, result in _in_processes(dict(left), min(count or cpu_count(), before)):
                del left[place]
                yield place, result
        except BrokenExecutor:
            if len(left) == before:
                raise InputError(
                    "The worker processes were stopped from outside, perhaps for want of memory. "
                    "Run again with fewer (" + Setting("workers", 1) + ")."
                ) from None


def _in_processes(jobs: dict[int, Job], count: int) -> Finished:
    """Loky's processes do not import the caller's script, which therefore needs no ``__main__`` guard."""
    from loky import get_reusable_executor

    # Ctrl-C reaches every process of a terminal, and only this one should answer it.
    pool = get_reusable_executor(
        count, timeout=_PATIENCE_SECONDS, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        futures = {pool.submit(job): place for place, job in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _on_cluster(jobs: Sequence[Job], scheduler: Any) -> Finished:
    """The scheduler gives a lost worker's jobs to another."""
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask. Install the extra: pip install "bayesrel[dask]".') from None
    if not isinstance(scheduler, str | distributed.Client):
        raise InputError("The scheduler must be an address, such as tcp://HOST:8786, or a distributed.Client.")
    with ExitStack() as stack:
        try:
            client: Any = scheduler
            if isinstance(scheduler, str):
                client = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                f"No Dask scheduler with a worker answers at {scheduler}. Check the address, and start a worker."
            ) from None
        futures = {client.submit(job, pure=False): place for place, job in enumerate(jobs)}
        stack.callback(lambda: futures and client.status == "running" and client.cancel(list(futures)))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except InputError:
                raise
            except Exception as error:  # Dask reports a lost cluster through many kinds of error.
                raise InputError(
                    f"The cluster could not finish ({type(error).__name__}: {error}). Check that it runs, with "
                    "this version of bayesrel on every worker."
                ) from error
            yield futures.pop(future), result
