"""The signals that end a process, while it has files to put in order first."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

# From a terminal, `kill`, `timeout`, a batch scheduler and `ulimit -t`.
_NAMES = ("SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGALRM", "SIGUSR1", "SIGUSR2", "SIGXCPU")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@contextmanager
def _handled(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    earlier = {}
    try:
        if threading.current_thread() is threading.main_thread():  # no other may set a handler
            for number in numbers:
                earlier[number] = signal.signal(number, handler)
        yield
    finally:
        for number, previous in earlier.items():
            signal.signal(number, previous)


@contextmanager
def before_termination(tidy: Callable[[], None]) -> Iterator[None]:
    """A signal that would end the process still does, after `tidy`. Others are left alone."""

    def terminate(number: int, frame: Any) -> None:
        try:
            tidy()
        finally:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    with _handled([n for n in _SIGNALS if signal.getsignal(n) == signal.SIG_DFL], terminate):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Signals take effect only afterwards."""
    arrived: list[int] = []
    numbers = [n for n in _SIGNALS if signal.getsignal(n) not in (signal.SIG_IGN, None)]
    try:
        with _handled(numbers, lambda number, frame: arrived.append(number)):
            yield
    finally:
        for number in arrived:
            signal.raise_signal(number)


@contextmanager
def on_request_to_stop(note: Callable[[int], None]) -> Iterator[None]:
    """Ctrl-C and `kill` only call `note` with their signal. A second one ends the process."""

    def request(number: int, frame: Any) -> None:
        signal.signal(number, signal.SIG_DFL)
        note(number)

    numbers = (signal.SIGINT, signal.SIGTERM)
    with _handled([n for n in numbers if signal.getsignal(n) != signal.SIG_IGN], request):
        yield
