"""The worker's side: what a local process, or a thread of a Dask worker, runs."""

import pickle
import sys
import threading
from typing import TypeVar

from confia.engine.composite.components import Counts
from confia.engine.composite.work import System, Task, Worker

T = TypeVar("T")

_kept = threading.local()


def perform(system: System, task: Task[T], batch: Counts) -> T:
    worker: Worker | None = getattr(_kept, "worker", None)
    if worker is None or worker.system.token != system.token:
        worker = _kept.worker = Worker(system)
    return task(worker, batch)


def serve() -> None:
    """Answers the requests of the process that started this one, until that closes the pipe or dies."""
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    while requests.peek(1):  # type: ignore[union-attr]
        try:
            answer: object = perform(*pickle.load(requests))
        except Exception as error:
            answer = error
        pickle.dump(answer, answers)
        answers.flush()
