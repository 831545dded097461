"""Where batches are judged: in this process, in local processes, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from confia.engine.composite.components import Counts
from confia.engine.composite.work import Executor, System, Task, Worker
from confia.studies.composite.watch import INTERVAL_S, Watch
from confia.studies.options import Options

T = TypeVar("T")


class InProcess:
    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._worker: Worker | None = None

    def map(self, system: System, task: Task[T], batches: Iterable[Counts]) -> Iterator[tuple[Counts, T]]:
        if self._worker is None or self._worker.system is not system:
            self._worker = Worker(system, self._watch.pulse)
        for batch in batches:
            self._watch.pulse()
            yield batch, task(self._worker, batch)


@dataclass
class Spread:
    """Keeps a few batches under way for each worker, and hands the results back in order."""

    # Gives a future whose `result(timeout)` raises TimeoutError while it is not done.
    submit: Callable[[System, Task[Any], Counts], Any]
    workers: Callable[[], int]
    watch: Watch

    def map(self, system: System, task: Task[T], batches: Iterable[Counts]) -> Iterator[tuple[Counts, T]]:
        waiting, window = iter(batches), 3 * max(1, self.workers())
        started: deque[tuple[Counts, Any]] = deque()
        while True:
            started += [
                (batch, self.submit(system, task, batch)) for batch in islice(waiting, window - len(started))
            ]
            if not started:
                return
            batch, future = started.popleft()
            yield batch, self._result(future)

    def _result(self, future: Any) -> Any:
        while True:
            self.watch.pulse()
            try:
                return future.result(INTERVAL_S)
            except TimeoutError:
                if future.done():
                    return future.result()


@contextmanager
def executor_for(options: Options, watch: Watch) -> Iterator[Executor]:
    """However the block is left, no process or connection outlives it."""
    if options["scheduler"]:
        from confia.studies.composite.cluster import connected

        with connected(options["scheduler"]) as cluster:
            yield Spread(cluster.submit, cluster.threads, watch)
    elif options["jobs"] > 1:
        from confia.studies.composite.processes import Pool

        jobs = min(options["jobs"], max(2, os.cpu_count() or 1))
        with Pool(jobs) as pool:
            yield Spread(pool.submit, lambda: jobs, watch)
    else:
        yield InProcess(watch)
