"""The ports between the bank and a detector. GRC deletes the wires of any port that goes away."""

from typing import Any

from .canvas import Parameters, wired_ports
from .designs import is_doubtful

_SPARE_STREAMS = 64  # for a block that is pasted while its Design is wrong: its wires come later


def is_vector(vector: Any, block_id: str) -> bool:
    """Only a deprecated block can hold None, which release 0.2 decided by the block's name."""
    if vector is None:
        return block_id.startswith("rdmud_")
    return bool(vector) and vector != "False"


def streams(parameters: Parameters) -> int:
    if is_vector(parameters["vector"], parameters["id"]):
        return 1
    if is_doubtful(parameters["design"]):
        return wired_ports(parameters["id"]) or _SPARE_STREAMS
    return int(parameters["design"].correlators)


def vlen(parameters: Parameters) -> int:
    vector = is_vector(parameters["vector"], parameters["id"])
    return int(parameters["design"].correlators) if vector and parameters["design"] else 1


def are_spare(parameters: Parameters) -> bool:
    """Whether those ports may stay unconnected, because it is not known how many there are."""
    return is_doubtful(parameters["design"])
