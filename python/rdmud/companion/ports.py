"""The ports between the bank and a detector. GRC deletes the wires of any port that goes away."""

from typing import Any

from ..limits import MAX_ANTENNAS
from .canvas import Parameters, wired_ports
from .designs import is_doubtful

_SPARE_STREAMS = 64  # for a block that is pasted while its Design is wrong: its wires come later


def is_vector(vector: Any, block_id: str) -> bool:
    """Only a deprecated block can hold None, which release 0.2 decided by the block's name."""
    if vector is None:
        return block_id.startswith("rdmud_")
    return bool(vector) and vector != "False"


def _antennas(parameters: Parameters) -> int | None:
    """The field Antennas, if it is right. A block without that field has one."""
    typed = parameters.get("antennas", 1)
    return int(typed) if typed in range(1, MAX_ANTENNAS + 1) else None


def antennas(parameters: Parameters) -> int:
    """The inputs of a block that has one for each antenna."""
    return _antennas(parameters) or wired_ports(parameters["id"], inputs_only=True) or 1


def _values(parameters: Parameters) -> int:
    """The correlator outputs in a symbol."""
    return int(parameters["design"].correlators) * (_antennas(parameters) or 1)


def streams(parameters: Parameters) -> int:
    if is_vector(parameters["vector"], parameters["id"]):
        return 1
    if are_spare(parameters):
        return wired_ports(parameters["id"]) or _SPARE_STREAMS
    return _values(parameters)


def vlen(parameters: Parameters) -> int:
    vector = is_vector(parameters["vector"], parameters["id"])
    return _values(parameters) if vector and parameters["design"] else 1


def are_spare(parameters: Parameters) -> bool:
    """Whether those ports may stay unconnected, because it is not known how many there are."""
    return is_doubtful(parameters["design"]) or not _antennas(parameters)
