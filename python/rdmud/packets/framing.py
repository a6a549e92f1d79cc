"""The packet formats. Sender and receiver may be different releases, so they do not change.

A packet is its sequence number (2 bytes), its length (2), the payload, and a CRC-32 (4) that also
covers the user's number. It is cut into fragments for consecutive frames. A fragment is a header
and then the packet's next bits. Version 1 sends it as it is, and version 2 (`fec`) encodes it. Both
then scramble it with the user's own sequence. Version 3 is the same two for any modulation but
BPSK: with b bits in a symbol, a fragment and its header are both b times as long.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import _kernels, checks
from ..detection.settings import MAX_FRAME_LENGTH
from ..signals.modulation import BPSK, Modulation
from . import coding

MAX_PAYLOAD = 2**16 - 1
SEQUENCES = 2**16

_HEAD = struct.Struct(">HH")
_CRC = struct.Struct(">I")
OVERHEAD = _HEAD.size + _CRC.size
_KEY = 0x7061636B6574  # "packet"
_HEADER_BITS = {False: 8, True: 4}  # by fec. So a coded fragment has just half the room.


def check_frame_length(frame_length: int) -> int:
    frame_length = checks.integer("frame_length", frame_length, 64, MAX_FRAME_LENGTH)
    if frame_length % 8:
        raise ValueError(f"frame_length must be a multiple of 8, got {frame_length}")
    return frame_length


def check_payload_size(size: int) -> None:
    if size > MAX_PAYLOAD:
        raise ValueError(f"the payload has {size} bytes, past the limit of {MAX_PAYLOAD}")


def _crc(user: int, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(user.to_bytes(2, "big")))


def pack(user: int, sequence: int, payload: bytes) -> bytes:
    check_payload_size(len(payload))
    body = _HEAD.pack(sequence, len(payload)) + payload
    return body + _CRC.pack(_crc(user, body))


def notice(user: int, sequence: int) -> bytes:
    """Tells of dropped packets by giving the next one's number: an empty packet, CRC inverted."""
    body = _HEAD.pack(sequence, 0)
    return body + _CRC.pack(_crc(user, body) ^ 0xFFFFFFFF)


def to_bytes(bits: bytearray) -> bytes:
    return np.packbits(np.frombuffer(bits, np.uint8)).tobytes()


def packed_bits(start: bytearray) -> float:
    """A packet's size from its first bits, or infinity while they are too few to tell."""
    if len(start) < 8 * _HEAD.size:
        return math.inf
    return 8 * (OVERHEAD + _HEAD.unpack(to_bytes(start[: 8 * _HEAD.size]))[1])


def unpack(user: int, data: bytes) -> tuple[int, bytes | None] | None:
    """The sequence number and the payload, of which a notice has none. None if the CRC fails."""
    sequence, size = _HEAD.unpack_from(data)
    end = _HEAD.size + size
    if _CRC.unpack_from(data, end)[0] == _crc(user, data[:end]):
        return sequence, data[_HEAD.size : end]
    return (sequence, None) if not size and data.startswith(notice(user, sequence)) else None


def fragment_header(number: int, fec: bool) -> int:
    """0 starts a packet. The rest count from 1, and round again before the top bit is set."""
    return 1 + (number - 1) % (2 ** (_HEADER_BITS[fec] - 1) - 1) if number else 0


@lru_cache(maxsize=4096)
def _scrambler(user: int, bits: int) -> np.ndarray:
    """Users who send the same bytes would otherwise look like one user to the joint detector."""
    words = _kernels.random_words(_KEY + user, np.arange(bits))
    return (words >> np.uint64(63)).astype(np.uint8)


def _scrambled(user: int, bits: np.ndarray, fec: bool) -> np.ndarray:
    sent = coding.encode(bits) if fec else bits
    return sent ^ _scrambler(user, len(sent))


def fragments(
    user: int, packet: bytes, frame_length: int, fec: bool = False, modulation: Modulation = BPSK
) -> Iterator[np.ndarray]:
    """The user's symbols in each frame."""
    size, width = frame_length * modulation.bits // (1 + fec), _HEADER_BITS[fec] * modulation.bits
    data, counted = np.unpackbits(np.frombuffer(packet, np.uint8)), _HEADER_BITS[fec] - 1
    for number, start in enumerate(range(0, len(data), size - width)):
        bits, part = np.zeros(size, np.uint8), data[start : start + size - width]
        header = np.unpackbits(np.uint8(fragment_header(number, fec)))
        bits[width - counted : width], bits[width : width + len(part)] = header[-counted:], part
        yield modulation.symbols_of(_scrambled(user, bits, fec))


def read_fragments(
    users: list[int],
    frame: np.ndarray,
    viterbi: coding.Viterbi | None,
    modulation: Modulation = BPSK,
) -> Iterator[tuple[int, int, bytes]]:
    """Each user with its header and bits, from a frame's (F * bits, N) soft values.

    `viterbi` is for fec. The zeros at the top of the header mend a gain whose phase was wrong.
    """
    if not users:
        return iter(())
    fec = viterbi is not None
    width, counted = _HEADER_BITS[fec] * modulation.bits, _HEADER_BITS[fec] - 1
    if modulation.is_bpsk:  # the wrong sign only inverts the bits, so one reading is enough
        bits = _decoded(users, frame.T[users], viterbi)
        bits = bits ^ bits[:, :1]
    else:
        readings = (_rotated(frame[:, user], modulation) for user in users)
        bits = np.array(
            [_likeliest(*pair, viterbi, width - counted) for pair in zip(users, readings)]
        )
    headers = np.packbits(bits[:, width - counted : width], axis=1)[:, 0] >> 8 - counted
    return zip(users, headers.tolist(), map(np.ndarray.tobytes, bits[:, width:]))


def _decoded(users: list[int], soft: np.ndarray, viterbi: coding.Viterbi | None) -> np.ndarray:
    """The fragment's bits, from a row of soft values for each user."""
    soft = np.where([_scrambler(user, soft.shape[1]) for user in users], -soft, soft)
    return (soft < 0).view(np.uint8) if viterbi is None else coding.decode(soft, viterbi)


def _rotated(soft: np.ndarray, modulation: Modulation) -> np.ndarray:
    """(R, F * bits): a user's soft values under each rotation that leaves the points the same.

    A point's log-likelihood is taken as the sum of its bits', and a bit's as its best point's.
    """
    ones = modulation.label_bits.T.astype(bool)  # (bits, P)
    by_label = -(soft.reshape(-1, modulation.bits) @ ones).T  # (P, F)
    turned = by_label[modulation.rotations]
    ratios = [turned[:, ~one].max(axis=1) - turned[:, one].max(axis=1) for one in ones]
    return np.stack(ratios, axis=2).reshape(len(turned), -1)


def _likeliest(
    user: int, readings: np.ndarray, viterbi: coding.Viterbi | None, zeros: int
) -> np.ndarray:
    """The bits of the reading that best fits a fragment which begins with so many `zeros`."""
    candidates = _decoded([user] * len(readings), readings, viterbi)
    candidates[:, :zeros] = 0
    sent = np.array([_scrambled(user, bits, viterbi is not None) for bits in candidates])
    return candidates[np.sum(np.abs(readings), axis=1, where=(readings < 0) != sent).argmin()]
