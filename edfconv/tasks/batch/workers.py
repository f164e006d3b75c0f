"""Running a batch's conversions here, in a pool of processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edfconv.files.output import Written, reason_of
from edfconv.model import EdfconvError, MissingExtraError
from edfconv.tasks.convert import convert


@dataclass(frozen=True, eq=False)
class Task:
    source: Path
    destination: Path
    options: dict[str, Any]


# What was written, or why nothing was.
Outcome = Written | str


def run_task(task: Task) -> Outcome:
    try:
        task.destination.parent.mkdir(parents=True, exist_ok=True)
        return convert(task.source, task.destination, **task.options)
    except EdfconvError as error:
        return error.cause if error.path == str(task.source) else str(error)
    except OSError as error:
        return reason_of(error)
    except Exception as error:  # one strange file must not cost the other 20,000
        return f"internal error: {error!r}"


def in_processes(tasks: Sequence[Task], jobs: int) -> Iterator[tuple[Task, Outcome]]:
    if jobs == 1 or len(tasks) < 2:
        yield from ((task, run_task(task)) for task in tasks)
        return
    waiting = deque(tasks)
    while waiting:
        # A worker that dies breaks its pool, and the tasks that wait get a new one.
        yield from _in_one_pool(waiting, min(jobs, len(waiting)))


def _in_one_pool(waiting: deque[Task], jobs: int) -> Iterator[tuple[Task, Outcome]]:
    running: dict[Future[Outcome], Task] = {}
    # Forking a process whose threads hold locks can hang the child.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _bind_to_parent) as pool:
        is_broken = False
        while running or (waiting and not is_broken):
            try:
                while waiting and not is_broken and len(running) < jobs:
                    future = pool.submit(run_task, waiting[0])
                    running[future] = waiting.popleft()
            except BrokenExecutor:
                is_broken = True
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                failed = future.exception()
                yield running.pop(future), "its worker process died" if failed else future.result()


def _bind_to_parent() -> None:
    """Ctrl-C is the parent's to handle. If the parent is killed, the worker ends too."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def on_cluster(tasks: Sequence[Task], address: str) -> Iterator[tuple[Task, Outcome]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise MissingExtraError("dask") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise EdfconvError(f"cannot reach the scheduler at {address}: {error}") from error
    with client:
        running = {client.submit(run_task, task, pure=False): task for task in tasks}
        for future in as_completed(list(running)):
            try:
                outcome = future.result()
            except Exception as error:  # whatever Dask raises for a lost worker
                outcome = f"the cluster failed: {error!r}"
            yield running.pop(future), outcome
