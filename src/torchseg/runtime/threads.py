"""Ordered, bounded work on threads."""

import os
from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    deliver: Callable[[Result], object],
    threads: int,
) -> None:
    """Call `deliver(function(item))` in the order of `items`, reading only a few items ahead.

    A result is delivered as soon as it is due, even while `items` waits for input. No thread
    outlives the call, so forking afterwards is safe.
    """
    if threads == 1:
        for item in items:
            deliver(function(item))
        return
    from collections import deque
    from concurrent.futures import Future, ThreadPoolExecutor

    def finish(work: Future[Result]) -> None:
        deliver(work.result())

    with ThreadPoolExecutor(threads) as workers, ThreadPoolExecutor(1) as writer:
        pending: deque[Future[None]] = deque()
        for item in items:
            pending.append(writer.submit(finish, workers.submit(function, item)))
            while pending and (pending[0].done() or len(pending) > 2 * threads):
                pending.popleft().result()
        for future in pending:
            future.result()
