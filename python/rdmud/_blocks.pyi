"""The native block. The headers in gr-rdmud/blocks/ say how it works."""

from collections.abc import Sequence
from typing import Any

from numpy import dtype, ndarray

def close_python() -> None: ...

class Call:
    read: int
    ended: bool
    tags: list[tuple[int, Any, Any, Any]]
    def arrays(
        self, inputs: Sequence[dtype], outputs: Sequence[dtype], /
    ) -> tuple[list[ndarray], list[ndarray]]: ...
    def add_tag(self, offset: int, key: Any, value: Any, source: Any, /) -> None: ...
    def consume(self, count: int, /) -> None: ...
    def produce(self, count: int, port: int | None = None) -> None: ...

class Host:
    def need(self, items: int, /) -> None: ...
    def finish(self) -> None: ...
    def block(self) -> Block | None: ...

class Block:
    """A gr.block."""

    _host: Host
    def __init__(
        self,
        name: str,
        worker: object,
        inputs: Sequence[int],
        outputs: Sequence[tuple[int, int, int]],
        optional_outputs: int,
        decimation: int,
        input_wish: int,
        least_input: int,
        tagged_input: int,
        /,
    ) -> None: ...
    def _add_message_input(self, port: str, /) -> None: ...
    def _set_shortcut(self, shortcut: object, /) -> None: ...
    def __getattr__(self, name: str) -> Any: ...

class Composite:
    """A gr.hier_block2."""

    def __init__(self, name: str, inputs: Any, outputs: Any, parts: Sequence[Any], /) -> None: ...
    def _pass_messages(self, part: Any, port: str, /) -> None: ...
    def __getattr__(self, name: str) -> Any: ...
