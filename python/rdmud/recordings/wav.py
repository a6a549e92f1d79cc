"""WAV and RF64, with I on the left channel and Q on the right."""

import re
import struct
from collections.abc import Iterator
from functools import partial

from .capture import Capture, Extent
from .datatypes import full_name
from .stream import Stream

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN = 0xFFFFFFFF  # a size: a writer to a pipe cannot know it, and RF64 has it in ds64
_MOST_CHUNKS = 1000
_JUDGED = 2**22  # bytes
# A name, and a size of under 16 MB. Samples almost never look like that.
_CHUNK = re.compile(rb"[\w ]{4}...\0", re.DOTALL)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def open_wav(stream: Stream) -> Capture:
    try:
        chunks, size = _chunks_before_data(stream)
        code, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", chunks[b"fmt "])
        valid = bits
        if code == _EXTENSIBLE:
            valid, code = struct.unpack_from("<H4xH", chunks[b"fmt "], 18)
        if b"ds64" in chunks and size == _UNKNOWN:
            (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
    except (struct.error, KeyError):
        raise ValueError(
            f"{stream.name} is a damaged WAV file: it lacks a whole fmt chunk before a data chunk"
        ) from None
    if channels != 2:
        kind = "mono" if channels == 1 else f"{channels}-channel"
        raise ValueError(f"{stream.name} is a {kind} WAV file: the link needs two, I and Q")
    stored = -(-bits // 8) * 8  # 12 bits lie at the top of 16
    letter = {_PCM: "u" if stored == 8 else "i", _FLOAT: "f"}.get(code)
    datatype = full_name(f"c{letter}{stored}")
    if (letter, valid, frame_bytes) == ("i", 24, 8):
        # The standard has them at the top of 32, but ALSA's arecord writes them at the bottom.
        start = stream.peek(min(size or _JUDGED, _JUDGED))
        at_the_top = not any(start[::4]) and (bits == 32 or any(start))
        datatype = "ci32_le" if at_the_top else "ci24in32_le"
    if datatype is None:
        raise ValueError(
            f"{stream.name} is a WAV file of encoding {code:#x} with {bits} bits: only PCM of up "
            "to 32 bits and floats can be read"
        )
    segments = partial(_segments, stream, size)
    return Capture(stream, datatype, float(rate) or None, segments, channels=1)


def _chunks_before_data(stream: Stream) -> tuple[dict[bytes, bytes], int]:
    """The start of each, and the size that the data claim."""
    stream.skip(12)
    chunks: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack("<4sI", stream.read(8))
        if name == b"data":
            return chunks, size
        chunks[name] = stream.peek(min(size, 40))
        stream.skip(size + size % 2)
    raise KeyError("data")


def _segments(stream: Stream, size: int, sample_size: int) -> Iterator[Extent]:
    """A recorder that was killed, or that passed 4 GB, leaves a size that is too small."""
    if size == _UNKNOWN:
        yield Extent()
        return
    odd = size % sample_size
    yield Extent(size - odd)
    after = stream.peek(odd + 9)[odd + size % 2 :]
    if after and not _CHUNK.match(after):
        yield Extent(
            warning=f"goes on past the {size} bytes that its header counts, as an unfinished or "
            "very long WAV file does: it was read to its end"
        )
