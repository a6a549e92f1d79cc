"""Keeps Python blocks alive for as long as a flowgraph can call them.

GNU Radio holds only a borrowed pointer to a Python block, so one that is created inside
connect(...) would be collected at once and crash the scheduler.
"""

import atexit
import sys
from types import FrameType
from typing import Any

from gnuradio import gr

# Blocks inside other people's hierarchical blocks, whose end cannot be seen from here.
_kept_for_good: set[Any] = set()
# The blocks that are running. They hold their flowgraph, so it cannot be collected under them.
running: set[Any] = set()


class Kept:
    """A mix-in, placed before the GNU Radio base class."""

    _owner: Any = None

    def to_basic_block(self) -> Any:
        # connect() passes nothing to this method, so only its frame can say who is connecting.
        frame: FrameType | None = sys._getframe(1)
        owner = None
        for _ in range(3):  # connect(), or a comprehension within it
            if frame is not None and frame.f_globals.get("__name__") == gr.hier_block2.__module__:
                owner = frame.f_locals.get("self", owner)
                frame = frame.f_back
        if isinstance(owner, gr.top_block | Kept):
            if owner is not self:
                vars(owner).setdefault("_rdmud_blocks", set()).add(self)
                self._owner = owner
        elif owner is not None or self._owner is None:
            _kept_for_good.add(self)
        return self._basic_block()

    def _basic_block(self) -> Any:
        raise NotImplementedError


def flowgraph_of(block: Any) -> Any:
    """The top block, or None if somebody else's hierarchical block hides it."""
    while isinstance(block, Kept):
        block = block._owner
    return block


@atexit.register
def _stop_flowgraphs() -> None:
    """A scheduler thread that calls into an interpreter as it shuts down aborts the process."""
    for flowgraph in {flowgraph_of(block) for block in list(running)} - {None}:
        flowgraph.stop()
        flowgraph.wait()
