"""Where batches are worked on: in this process, or in others. The batches and their code are the same."""

import math
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import TypeVar

from rigfit.pipeline.options import RunOptions
from rigfit.problems import RigfitError
from rigfit.studies.catalog import Catalog
from rigfit.tuning import tune_process

Item = TypeVar("Item")
Result = TypeVar("Result")

ITEMS_FOR_A_PROCESS = 400
"""Starting a worker process costs about as much as reading and fitting this many files."""


def batched(
    items: Iterable[Item], weigh: Callable[[Item], int], weight: int, count: int
) -> Iterator[list[Item]]:
    """Batches of at most `count` items, and at most `weight` unless one item alone is heavier."""
    batch: list[Item] = []
    load = 0
    for item in items:
        if batch and (len(batch) == count or load + weigh(item) > weight):
            yield batch
            batch, load = [], 0
        batch.append(item)
        load += weigh(item)
    if batch:
        yield batch


class Workers:
    """Works in this process until there is enough to do for others."""

    def __init__(self, options: RunOptions) -> None:
        self._options = options
        self._executor: Executor | None = None
        self._count = 1

    def scale_to(self, items: int) -> None:
        """Starts workers, if this many files or series are worth it."""
        if self._executor is not None:
            return
        if self._options.scheduler:
            from rigfit.pipeline.cluster import ClusterExecutor

            self._executor = cluster = ClusterExecutor(self._options.scheduler)
            self._count = cluster.threads
            return
        self._count = self._options.jobs or min(_usable_cores(), items // ITEMS_FOR_A_PROCESS)
        if self._count > 1:
            context = multiprocessing.get_context("spawn")
            self._executor = ProcessPoolExecutor(self._count, context, _prepare_process)
            for _ in range(self._count):
                self._executor.submit(_import_stages)

    def even_share(self, items: int, most: int) -> int:
        """A batch size, up to `most`, that keeps every worker busy to the end."""
        workers = max(self._count, 1)
        batches = workers * math.ceil(items / (workers * most))
        return math.ceil(items / max(batches, 1))

    def map(
        self, work: Callable[[Catalog, Item], Result], catalog: Catalog, batches: Iterable[Item]
    ) -> Iterator[Result]:
        """Results in order. Only a few batches are under way at a time, which bounds memory."""
        if self._executor is None:
            yield from (work(catalog, batch) for batch in batches)
            return
        under_way: deque[Future[Result]] = deque()
        try:
            for batch in batches:
                under_way.append(self._executor.submit(work, catalog, batch))
                if len(under_way) > 2 * self._count:
                    yield under_way.popleft().result()
            while under_way:
                yield under_way.popleft().result()
        except BrokenExecutor as error:
            raise RigfitError(
                "A worker process died, most likely for lack of memory. Nothing was published."
            ) from error

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    tune_process()
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A pool's processes would otherwise wait for ever on a run that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _import_stages() -> None:
    import rigfit.fitting.dispatch
    import rigfit.intake.batch  # noqa: F401
