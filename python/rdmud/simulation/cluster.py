"""Chunks of trials on a Dask cluster."""

import asyncio
import contextlib
import importlib
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from typing import Any

from ..version import __version__
from .workers import Workers

_PACKAGE = __name__.rsplit(".", 2)[0]
_TORNADO = logging.getLogger("tornado.application")
_PATIENCE = 30  # seconds for a scheduler to answer
_NO_ANSWER = (OSError, CancelledError, asyncio.CancelledError, asyncio.TimeoutError)


def _checked_call() -> Callable[..., Any]:
    """An inner function is sent whole, so it also runs on a worker that lacks this package."""

    def call(work: bytes | None = None, dask_worker: Any = None) -> Any:
        """With no work, it returns the refusal. Client.run() fills in `dask_worker`."""
        from distributed import get_worker

        try:
            version = importlib.import_module(_PACKAGE).__version__
            found = f"has gr-rdmud {version}"
        except (ImportError, AttributeError) as error:
            version, found = None, f"cannot import gr-rdmud ({error})"
        if version != __version__:
            worker = dask_worker or get_worker()
            name = "" if worker.name == worker.address else f"{worker.name} at "
            refusal = (
                f"the Dask worker {name}{worker.address} {found}: "
                f"every worker needs gr-rdmud {__version__}"
            )
            if work is None:
                return refusal
            raise RuntimeError(refusal)
        return None if work is None else pickle.loads(work)()

    return call


def _is_news(record: logging.LogRecord) -> bool:
    """A scheduler that dies during a transfer leaves a traceback in Tornado's log. We say it."""
    return not (record.exc_info and isinstance(record.exc_info[1], _NO_ANSWER))


class DaskWorkers(Workers):
    """Every chunk checks its worker's release first, because workers may join at any time."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ImportError("a scheduler address needs Dask: pip install distributed") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise ValueError(f"scheduler={address!r} cannot be reached: {error}") from None
        self._address, self._lost = address, distributed.KilledWorker
        self._executor = self._client.get_executor(pure=False)
        self._call = _checked_call()
        self._counted_at = -float("inf")

    def __enter__(self) -> Workers:
        _TORNADO.addFilter(_is_news)
        try:
            with self._scheduler():
                answers = self._client.run(self._call, on_error="return")
            refusals = [answer for answer in answers.values() if isinstance(answer, str)]
            if refusals:
                raise RuntimeError("; ".join(refusals))
        except BaseException:
            self._close()
            raise
        return super().__enter__()

    @contextlib.contextmanager
    def _scheduler(self) -> Iterator[None]:
        """Dask has many errors for a scheduler that is gone, and none of them says so."""
        gone = f"the Dask scheduler {self._address} has stopped, or no longer answers"
        if self._client.status != "running":
            raise RuntimeError(gone)
        try:
            yield
        except (Exception, asyncio.CancelledError) as error:
            if self._client.status == "running" and not isinstance(error, _NO_ANSWER):
                raise
            raise RuntimeError(gone) from None

    def _count(self) -> None:
        if time.monotonic() < self._counted_at + 2:  # workers come and go
            return
        threads = sum(self._client.nthreads(callback_timeout=_PATIENCE).values())
        self.capacity, self._counted_at = 3 * max(1, threads), time.monotonic()
        if not threads:
            warnings.warn(
                f"waiting for workers: the Dask scheduler {self._address} has none. "
                f"Start one with `dask worker {self._address}`",
                stacklevel=2,
            )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        work = pickle.dumps(partial(function, *arguments))  # opened only after the check
        with self._scheduler():
            self._count()
            return self._executor.submit(self._call, work)

    def finished(self, futures: Collection[Future]) -> Collection[Future]:
        while True:
            done = wait(futures, 0.5, FIRST_COMPLETED).done
            if answered := [future for future in done if not _was_cancelled(future)]:
                return answered
            with self._scheduler():
                if done:
                    raise CancelledError
                self._count()

    def was_lost(self, error: BaseException) -> bool:
        return isinstance(error, self._lost)

    def _close(self) -> None:
        # A client that has lost its scheduler logs pages of tracebacks as it closes.
        level = logging.root.manager.disable
        logging.disable()
        try:
            with contextlib.suppress(*_NO_ANSWER):
                self._client.close(timeout=2)
        finally:
            logging.disable(level)
            _TORNADO.removeFilter(_is_news)

    def __exit__(self, *error: object) -> None:
        self._close()
        super().__exit__(*error)


def _was_cancelled(future: Future) -> bool:
    return future.cancelled() or isinstance(future.exception(), _NO_ANSWER)
