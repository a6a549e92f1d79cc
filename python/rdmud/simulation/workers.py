"""Where chunks of trials run: in this process, or on the local cores."""

import contextlib
import multiprocessing
import multiprocessing.connection
import pickle
import signal
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, Future, wait
from multiprocessing.connection import Connection
from typing import Any

from threadpoolctl import threadpool_limits


class Workers:
    """Runs each chunk in this process, as it is submitted."""

    capacity = 1  # how many chunks to keep submitted

    def __enter__(self) -> "Workers":
        # Chunks are the unit of parallel work; BLAS threads on top of them only compete.
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *error: object) -> None:
        self._limits.restore_original_limits()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        future: Future = Future()
        future.set_result(function(*arguments))
        return future

    def finished(self, futures: Collection[Future]) -> Collection[Future]:
        """Waits for at least one."""
        return wait(futures, return_when=FIRST_COMPLETED).done

    def was_lost(self, error: BaseException) -> bool:
        """Whether a chunk failed only because its worker died, so that it can be run again."""
        return False


class _WorkerDied(Exception):
    pass


def _serve(pipe: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    for end in inherited:
        end.close()  # or this process would not notice that the parent is gone
    with contextlib.suppress(EOFError, OSError):
        while True:
            work = pipe.recv_bytes()
            try:
                function, arguments = pickle.loads(work)
                result = function(*arguments)
            except Exception as error:
                result = error
            pipe.send(result)


class LocalWorkers(Workers):
    """A pipe to each process. Debian 12's ProcessPoolExecutor can hang when a worker is killed."""

    def __init__(self, count: int) -> None:
        self.capacity = count
        self._processes: dict[Any, Any] = {}  # by pipe
        self._busy: dict[Any, Future] = {}

    def _free_pipe(self) -> Connection:
        for pipe in self._processes.keys() - self._busy.keys():
            return pipe
        if len(self._processes) == self.capacity:  # busy with chunks that nobody waits for
            self._collect()
            return self._free_pipe()
        # Forked workers do not run the caller's script again, so it needs no __main__ guard.
        context = multiprocessing.get_context("fork")
        ours, theirs = context.Pipe()
        process = context.Process(
            target=_serve, args=(theirs, [*self._processes, ours]), daemon=True
        )
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        pipe = self._free_pipe()
        self._busy[pipe] = Future()
        with contextlib.suppress(OSError):  # a dead worker shows when its answer is read
            pipe.send((function, arguments))
        return self._busy[pipe]

    def _collect(self) -> None:
        pipe: Any
        for pipe in multiprocessing.connection.wait(list(self._busy)):
            try:
                result = pipe.recv()
            except (EOFError, OSError):
                result = _WorkerDied(f"exit status {self._end(pipe)}")
            future = self._busy.pop(pipe)
            (future.set_exception if isinstance(result, Exception) else future.set_result)(result)

    def _end(self, pipe: Connection) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return int(process.exitcode)

    def finished(self, futures: Collection[Future]) -> Collection[Future]:
        while not any(future.done() for future in futures):
            self._collect()
        return super().finished(futures)

    def was_lost(self, error: BaseException) -> bool:
        return isinstance(error, _WorkerDied)

    def __exit__(self, *error: object) -> None:
        for pipe in list(self._processes):
            self._end(pipe)
        super().__exit__(*error)
