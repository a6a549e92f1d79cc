"""The ports between the bank and a detector. GRC deletes the wires of any port that goes away."""

from typing import Any

from .designs import Parameters, is_doubtful

_SPARE_STREAMS = 64  # for a flowgraph that is opened with its Design already wrong


class _Streams:
    widest = 0  # the most streams that a block has had in this run of GRC


def is_vector(vector: Any, block_id: str) -> bool:
    """A block that GRC has named starts with one port. A file that does not say has M of them."""
    return block_id.startswith("rdmud_") if vector is None else bool(vector)


def streams(parameters: Parameters) -> int:
    if is_vector(parameters["vector"], parameters["id"]):
        return 1
    if is_doubtful(parameters["design"]):
        return _Streams.widest or _SPARE_STREAMS
    _Streams.widest = max(_Streams.widest, parameters["design"].correlators)
    return int(parameters["design"].correlators)


def vlen(parameters: Parameters) -> int:
    vector = is_vector(parameters["vector"], parameters["id"])
    return int(parameters["design"].correlators) if vector and parameters["design"] else 1


def are_spare(parameters: Parameters) -> bool:
    """Whether those ports may stay unconnected, because it is not known how many there are."""
    return is_doubtful(parameters["design"])
