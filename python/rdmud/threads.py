"""Work on other cores, for code that spends its time in kernels, which release Python's lock."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def cores() -> int:
    """That this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThreadPool:
    """They start when they are first needed, and end with this object."""

    def __init__(self, count: int, name: str) -> None:
        self._pool = ThreadPoolExecutor(count, name)

    def start(self, function: Callable[..., _Result], *arguments: Any) -> Callable[[], _Result]:
        """Returns a function that waits for the result."""
        try:
            return self._pool.submit(function, *arguments).result
        except RuntimeError as error:  # Python takes no jobs once its main thread has ended
            if "shutdown" not in str(error):
                raise
            return partial(function, *arguments)
