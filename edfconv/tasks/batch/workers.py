"""Running a batch's conversions here, in a pool of processes, or on a Dask cluster.

A worker only writes temporary files. The caller, which has the journal, gives them their names.
"""

from __future__ import annotations

import _thread
import multiprocessing
import os
import queue
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, NamedTuple

from edfconv.files.output import Written, reason_of
from edfconv.files.termination import exit_cleanly_on_signals
from edfconv.model import EdfconvError, MissingExtraError
from edfconv.tasks.batch.journal import FileState, Signature
from edfconv.tasks.convert import converted

_MOST_ON_WINDOWS = 61  # processes that a pool can wait for
_PATIENCE = 2  # seconds without a result, after which a cluster is asked for its workers


@dataclass(frozen=True, eq=False)
class Task:
    source: Path
    destination: Path
    strict: bool
    options: dict[str, Any]
    token: Path  # a file that the caller has put into the output folder


class Staged(NamedTuple):
    written: Written
    signature: Signature
    # Both by the final names.
    temporaries: dict[Path, Path]
    states: dict[Path, FileState]


# What was written, or why nothing was.
Outcome = Staged | str


def outcomes(
    tasks: Sequence[Task], jobs: int, scheduler: str | None, notify: Callable[[str], None] | None
) -> Generator[tuple[Task, Outcome], None, None]:
    if scheduler:
        yield from _on_cluster(tasks, scheduler, notify or (lambda _: None))
    elif jobs == 1 or len(tasks) < 2:
        yield from ((task, run_task(task)) for task in tasks)
    else:
        waiting = deque(tasks)
        most = _MOST_ON_WINDOWS if sys.platform == "win32" else jobs
        while waiting:
            # A worker that dies breaks its pool, and the tasks that wait get a new one.
            yield from _in_one_pool(waiting, min(jobs, most, len(waiting)))


def run_task(task: Task) -> Outcome:
    try:
        if not task.token.exists():
            return "the worker does not see the output folder; it has to be shared, at this path"
        options = {**task.options, "force": True}
        root = task.token.parent
        with converted([task.source], task.destination, task.strict, None, options, root) as done:
            temporaries = done.output.release()
        states = {final: FileState.of(path) for final, path in temporaries.items()}
        return Staged(done.written, Signature.of(done.source), temporaries, states)
    except EdfconvError as error:
        return error.cause if error.path == str(task.source) else str(error)
    except OSError as error:
        return reason_of(error)
    except Exception as error:  # one strange file must not cost the other 20,000
        return f"internal error: {error!r}"


def _in_one_pool(waiting: deque[Task], jobs: int) -> Iterator[tuple[Task, Outcome]]:
    running: dict[Future[Outcome], Task] = {}
    # Forking a process whose threads hold locks can hang the child.
    context = multiprocessing.get_context("spawn")
    _shield_resource_tracker()
    theirs, ours = context.Pipe(duplex=False)
    with theirs, ours, ProcessPoolExecutor(jobs, context, _bind_to_parent, (theirs,)) as pool:
        is_broken = False
        try:
            while running or (waiting and not is_broken):
                try:
                    while waiting and not is_broken and len(running) < jobs:
                        future = pool.submit(_run_in_worker, waiting[0])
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


def _run_in_worker(task: Task) -> Outcome:
    try:
        return run_task(task)
    except SystemExit:  # the pool would take it for a result, and send the next task
        os._exit(1)


def _on_cluster(
    tasks: Sequence[Task], address: str, notify: Callable[[str], None]
) -> Iterator[tuple[Task, Outcome]]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("dask") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise EdfconvError(f"cannot reach the scheduler at {address}: {error}") from error
    with client:
        running = {client.submit(run_task, task, pure=False): task for task in tasks}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in running:
            future.add_done_callback(done.put)
        had_workers = True
        while running:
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
