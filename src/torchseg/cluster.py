"""Map a function over shards, in this process or on a Dask cluster, with results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, Protocol, TypeVar

from torchseg.errors import TorchsegError, require

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Mapper(Protocol):
    def __call__(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Yield `function(shared, item)` for each item, holding only a few items at a time."""


def local_map(
    function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
) -> Iterator[Result]:
    return (function(shared, item) for item in items)


@lru_cache(maxsize=2)
def _unpickle(pickled: bytes) -> Any:
    import pickle

    return pickle.loads(pickled)


def _on_worker(function: Callable[[Any, Any], Any], pickled: bytes, item: Any) -> Any:
    return function(_unpickle(pickled), item)


@contextmanager
def connect(scheduler: str | None) -> Iterator[Mapper]:
    if scheduler is None:
        yield local_map
        return
    import pickle

    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TorchsegError(
            f"no Dask scheduler answers at {scheduler} ({error}): check the address"
        ) from None

    def cluster_map(
        function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        # Submitted and not scattered: the scheduler keeps a task's inputs, so it can redo whatever
        # a lost worker held.
        pickled = client.submit(bytes, pickle.dumps(shared), pure=False)
        pending: deque[Any] = deque()
        for item in items:
            pending.append(client.submit(_on_worker, function, pickled, item, pure=False))
            if len(pending) > 2 * max(1, sum(client.nthreads().values())):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    with client:
        yield cluster_map
