"""Batches on a Dask cluster. They carry their bytes and study files, so workers share no disk."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any

from rigfit.pipeline.receipt import software
from rigfit.problems import RigfitError

PATIENCE_SECONDS = 15


class ClusterExecutor(Executor):
    """Dask runs a batch again on another worker when its own dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise RigfitError('A cluster needs Dask. In the checkout: pip install ".[cluster]"') from error
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RigfitError(f"The Dask scheduler at {address} does not answer: {error}") from error
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError as error:
            self.shutdown()
            raise RigfitError(f"The Dask scheduler at {address} has no workers.") from error
        self.threads: int = sum(self._client.nthreads().values())

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        remote = self._client.submit(_on_worker, software(), _Sealed(fn, args), pure=False)
        return _RemoteFuture(remote, self._client, self._dask.KilledWorker)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._client.close()


class _Sealed:
    """Keeps Dask from searching a batch's lists and dataclasses for tasks."""

    def __init__(self, work: Callable[..., Any], args: tuple[Any, ...]) -> None:
        self.work, self.args = work, args


def _on_worker(expected_software: str, task: _Sealed) -> Any:
    if software() != expected_software:
        raise RigfitError(
            f"A worker has Rigfit {software()}, and this run {expected_software}. Install the same."
        )
    return task.work(*task.args)


class _RemoteFuture(Future[Any]):
    def __init__(self, remote: Any, client: Any, killed: type[Exception]) -> None:
        super().__init__()
        self._remote, self._client, self._killed = remote, client, killed

    def result(self, timeout: float | None = None) -> Any:
        without_workers = 0
        while True:
            try:
                return self._remote.result(timeout=PATIENCE_SECONDS)
            except TimeoutError:
                without_workers = 0 if self._client.nthreads() else without_workers + 1
                if without_workers == 4:
                    raise RigfitError(
                        "The cluster has lost all its workers. Nothing was published."
                    ) from None
            except self._killed as error:
                raise BrokenExecutor from error
            except (CancelledError, OSError, ImportError) as error:
                raise RigfitError(
                    f"The cluster could not do its part, so nothing was published: {error}"
                ) from error
