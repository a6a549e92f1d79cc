"""Ends the blocks whose output nobody reads any more.

The scheduler tells a block that its reader has finished only once the buffer between them is full.
With our large buffers and a radio's thousand symbols a second, that would take minutes.
"""

import re
from collections import defaultdict
from typing import Any

from . import lifetime

_EDGE = re.compile(r"^(.*):\d+->(.*):\d+$", re.MULTILINE)  # between aliases


def end_feeders(finished: Any) -> None:
    """Marks our running blocks that feed nothing but `finished`, directly or through others."""
    flowgraph = lifetime.flowgraph_of(finished)
    if flowgraph is None:
        return
    readers = defaultdict(set)
    for writer, reader in _EDGE.findall(flowgraph.edge_list()):
        readers[writer].add(reader)
    unread = {finished.alias()}
    while more := {writer for writer, its in readers.items() if its <= unread} - unread:
        unread |= more
    for block in list(lifetime.running):
        if lifetime.flowgraph_of(block) is flowgraph and block.alias() in unread:
            block._unread = True
