"""Running a batch's conversions here, in a pool of processes, or on a Dask cluster."""

from __future__ import annotations

import _thread
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from itertools import chain, islice
from multiprocessing import resource_tracker
from typing import Any

from edfconv.base.errors import EdfconvError, MissingExtraError
from edfconv.files.termination import exit_cleanly_on_signals
from edfconv.tasks.batch.task import Result, Task, attempt

_MOST_ON_WINDOWS = 61  # processes that a pool can wait for
_LEAST_IN_FLIGHT = 64  # tasks on a cluster; with more workers, four for each thread
_PATIENCE = 2  # seconds without a result, after which a cluster is asked for its workers


def outcomes(
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    jobs: int,
    scheduler: str | None,
    notify: Callable[[str], None] | None,
) -> Generator[tuple[Task, Result | str], None, None]:
    """Tasks are taken as there is room for them, so that their number costs no memory."""
    rest = iter(tasks)
    if scheduler:
        yield from _on_cluster(work, rest, scheduler, notify or (lambda _: None))
        return
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    waiting = deque(islice(rest, jobs))
    processes = len(waiting)
    if processes < 2:
        yield from ((task, attempt(work, task)) for task in chain(waiting, rest))
        return
    while _has_task(waiting, rest):
        # A worker that dies breaks its pool, and the tasks that wait get a new one.
        yield from _in_one_pool(work, waiting, rest, processes)


def _has_task(waiting: deque[Task], rest: Iterator[Task]) -> bool:
    if not waiting:
        waiting.extend(islice(rest, 1))
    return bool(waiting)


def _in_one_pool(
    work: Callable[[Task], Result], waiting: deque[Task], rest: Iterator[Task], jobs: int
) -> Iterator[tuple[Task, Result | str]]:
    running: dict[Future[Result | str], Task] = {}
    # Forking a process whose threads hold locks can hang the child.
    context = multiprocessing.get_context("spawn")
    _shield_resource_tracker()
    theirs, ours = context.Pipe(duplex=False)
    with theirs, ours, ProcessPoolExecutor(jobs, context, _bind_to_parent, (theirs,)) as pool:
        is_broken = False
        try:
            while running or (not is_broken and _has_task(waiting, rest)):
                try:
                    while not is_broken and len(running) < jobs and _has_task(waiting, rest):
                        future = pool.submit(_run_in_worker, work, waiting[0])
                        running[future] = waiting.popleft()
                except BrokenExecutor:
                    is_broken = True
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    failed = future.exception()
                    outcome = "its worker process died" if failed else future.result()
                    yield running.pop(future), outcome
        except BaseException:
            ours.close()  # or leaving the pool would wait for the conversions to finish
            raise


def _shield_resource_tracker() -> None:
    """The pool's helper process has to outlive a hang-up, as it does SIGTERM."""
    if sys.platform != "win32":
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _bind_to_parent(line: Any) -> None:
    """Ctrl-C is the parent's to handle. When the parent hangs up or dies, the worker ends."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            line.recv()
        if sys.platform == "win32":
            _thread.interrupt_main(signal.SIGTERM)
        else:  # unlike that, this also wakes a worker that waits for a task
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    exit_cleanly_on_signals()
    threading.Thread(target=end_with_parent, daemon=True).start()


def _run_in_worker(work: Callable[[Task], Result], task: Task) -> Result | str:
    try:
        return attempt(work, task)
    except SystemExit:  # the pool would take it for a result, and send the next task
        os._exit(1)


def _on_cluster(
    work: Callable[[Task], Result],
    tasks: Iterator[Task],
    address: str,
    notify: Callable[[str], None],
) -> Iterator[tuple[Task, Result | str]]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("dask") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise EdfconvError(f"cannot reach the scheduler at {address}: {error}") from error
    with client:
        running: dict[Any, Task] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        had_workers, threads, counted_at = True, 0, 0.0
        while True:
            if time.monotonic() - counted_at > _PATIENCE:  # a cluster can grow meanwhile
                threads, counted_at = sum(client.nthreads().values()), time.monotonic()
            room = max(_LEAST_IN_FLIGHT, 4 * threads) - len(running)
            for task in islice(tasks, max(0, room)):
                future = client.submit(attempt, work, task, pure=False)
                running[future] = task
                future.add_done_callback(done.put)
            if not running:
                return
            try:
                future = done.get(timeout=_PATIENCE)
            except queue.Empty:
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    notify(f"Waiting for workers: the scheduler at {address} has none.")
                had_workers = has_workers
                continue
            try:
                outcome = future.result()
            except Exception as error:  # whatever Dask raises for a lost worker
                outcome = f"the cluster failed: {error!r}"
            yield running.pop(future), outcome
