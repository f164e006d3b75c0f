"""Working on a few blocks at once, and taking the results in order."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_THREAD = threading.local()

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def usable_cores() -> int:
    """Those that this process may run on, which under a job scheduler are not all."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(
    work: Callable[[_Item], _Result], items: Iterable[_Item], threads: int
) -> Iterator[_Result]:
    """`map` on background threads, which keep an item each ahead of the consumer."""
    with workers(threads) as pool:
        yield from in_order_on(pool, work, items, ahead=threads)


@contextmanager
def workers(threads: int) -> Iterator[Executor]:
    """Each thread holds blocks, and perhaps a heap of its own, so they have to be few."""
    from concurrent.futures import ThreadPoolExecutor

    _tune_heap()
    shared = shared_by_pass()
    if shared is None:  # else this pass is part of another
        shared = {}
    with ThreadPoolExecutor(
        threads, initializer=setattr, initargs=(_THREAD, "shared", shared)
    ) as pool:
        yield pool


def shared_by_pass() -> dict[object, Any] | None:
    """What the workers of one pass keep between blocks, until it ends. None on other threads."""
    return getattr(_THREAD, "shared", None)


def in_order_on(
    pool: Executor, work: Callable[[_Item], _Result], items: Iterable[_Item], ahead: int
) -> Iterator[_Result]:
    """`map` on threads that have other work too, so many items ahead of the consumer."""
    pending: deque[Future[_Result]] = deque()
    for item in items:
        pending.append(pool.submit(work, item))
        if len(pending) > ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@cache
def _tune_heap() -> None:
    # Freeing one large block makes glibc keep freed memory. Otherwise it returns each block's
    # arrays to the system, and a third of the time goes on faulting the same pages in again.
    bytes(16 << 20)
