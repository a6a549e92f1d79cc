"""The packet format. Sender and receiver may be different releases, so it does not change.

A packet is its sequence number (2 bytes), its length (2), the payload, and a CRC-32 (4) that also
covers the user's number. It is cut into fragments for consecutive frames. A fragment is one header
byte and then the packet's next bytes, all scrambled with the user's own sequence.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import _kernels, checks
from ..detection.settings import MAX_FRAME_LENGTH

MAX_PAYLOAD = 2**16 - 1
SEQUENCES = 2**16

_HEAD = struct.Struct(">HH")
_CRC = struct.Struct(">I")
_KEY = 0x7061636B6574  # "packet"


def check_frame_length(frame_length: int) -> int:
    frame_length = checks.integer("frame_length", frame_length, 64, MAX_FRAME_LENGTH)
    if frame_length % 8:
        raise ValueError(f"frame_length must be a multiple of 8, got {frame_length}")
    return frame_length


def check_payload_size(size: int) -> None:
    if size > MAX_PAYLOAD:
        raise ValueError(f"the payload has {size} bytes, past the limit of {MAX_PAYLOAD}")


def _crc(user: int, body: bytes) -> bytes:
    return _CRC.pack(zlib.crc32(body, zlib.crc32(user.to_bytes(2, "big"))))


def pack(user: int, sequence: int, payload: bytes) -> bytes:
    check_payload_size(len(payload))
    body = _HEAD.pack(sequence, len(payload)) + payload
    return body + _crc(user, body)


def packed_size(start: bytes | bytearray) -> int:
    """From a packet's first bytes."""
    return _HEAD.size + _HEAD.unpack_from(start)[1] + _CRC.size


def unpack(user: int, data: bytes) -> tuple[int, bytes] | None:
    """The sequence number and the payload, or None if the CRC fails."""
    end = packed_size(data) - _CRC.size
    if data[end : end + _CRC.size] != _crc(user, data[:end]):
        return None
    return _HEAD.unpack_from(data)[0], data[_HEAD.size : end]


def fragment_header(number: int) -> int:
    """0 starts a packet; the rest count from 1 to 127 and round again. The top bit is always 0."""
    return 1 + (number - 1) % 127 if number else 0


@lru_cache(maxsize=4096)
def _scrambler(user: int, frame_length: int) -> np.ndarray:
    """Users who send the same bytes would otherwise look like one user to the joint detector."""
    words = _kernels.random_words(_KEY + user, np.arange(frame_length))
    return (words >> np.uint64(63)).astype(np.uint8)


def fragments(user: int, packet: bytes, frame_length: int) -> Iterator[np.ndarray]:
    """The user's symbols in each frame."""
    room = frame_length // 8 - 1
    for number, start in enumerate(range(0, len(packet), room)):
        data = bytes([fragment_header(number)]) + packet[start : start + room].ljust(room, b"\0")
        bits = np.unpackbits(np.frombuffer(data, np.uint8)) ^ _scrambler(user, frame_length)
        yield 1 - 2 * bits.astype(np.int8)


def read_fragment(user: int, symbols: np.ndarray) -> tuple[int, bytes]:
    """The header and the bytes. The header's top bit mends a gain whose sign was wrong."""
    bits = (symbols < 0) ^ _scrambler(user, len(symbols))
    data = np.packbits(bits ^ bits[0]).tobytes()
    return data[0], data[1:]
