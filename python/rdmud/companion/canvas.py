"""What GRC does not tell a block about its flowgraph, read from the callers' frames.

Nothing here changes the flowgraph. Outside GRC, or in one that defeats this, nothing is found.
Relative paths then fall back to the current folder, a wrong Design keeps only 64 wires, and
tests/grc/ fails.
"""

import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

Parameters = Mapping[str, Any]


def _callers_values() -> Iterator[Any]:
    for frame, _ in traceback.walk_stack(None):
        if frame.f_globals.get("__name__", "").startswith("gnuradio.grc."):
            yield from frame.f_locals.values()


def _flowgraph() -> Any:
    for value in _callers_values():
        if isinstance(getattr(value, "grc_file_path", None), str):
            return value
    return None


def flowgraph_folder() -> Path | None:
    if (flowgraph := _flowgraph()) is None:
        return None
    # The Qt GRC keeps the name in its scene, and does not copy it on Open or Save As.
    path = getattr(getattr(flowgraph, "gui", None), "filename", None) or flowgraph.grc_file_path
    return Path(path).absolute().parent if path else None


def fields(parameters: Parameters) -> Mapping[str, Any]:
    """GRC's own objects for the parameters of this block, which have the text as it was typed."""
    blocks = getattr(_flowgraph(), "blocks", ())
    return next((b.params for b in blocks if getattr(b, "block_namespace", None) is parameters), {})


def wired_ports(name: str, inputs_only: bool = False) -> int:
    """How many stream ports this block needs on a side, to keep its wires."""
    wires = [
        (wire.source_block.name, wire.source_port.key, wire.sink_block.name, wire.sink_port.key)
        for wire in getattr(_flowgraph(), "connections", ())
    ]
    for value in _callers_values():  # on Open and Undo, the ports are made before the wires
        if isinstance(value, dict) and {"options", "connections", "metadata"} <= value.keys():
            wires += [tuple(wire) for wire in value["connections"] or ()]
    ends = [wire[2:4] for wire in wires] + [wire[:2] for wire in wires if not inputs_only]
    keys = [str(key) for block, key in ends if block == name]
    return max((int(key) + 1 for key in keys if key.isdigit()), default=0)
