"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in a .hdr file."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from .. import checks
from .capture import Capture, Extent
from .stream import Stream

_SIZE = 149  # of a header, without its extras
# A header is a serialised PMT dictionary of these, in any order. An x is a value's type mark.
_FIELDS = {
    "version": ">xi",
    "strt": ">xQ",
    "bytes": ">xQ",
    "type": ">xi",
    "size": ">xi",
    "rx_rate": ">xd",
    "rx_time": ">5xxQxd",
}
_RAILS = {0: "i8", 1: "i16", 2: "i32", 3: "i32", 5: "f32", 6: "f64"}  # by gr_file_types


class _Header(NamedTuple):
    datatype: str
    sample_size: int
    rate: float
    seconds: int
    fraction: float
    size: int


def is_file_meta(head: bytes) -> bool:
    return head[:4] in (b"\x09\x07\x02\0", b"\x07\x07\x02\0") and b"rx_rate" in head[:_SIZE]


def open_file_meta(data: Stream, headers: Stream) -> Capture:
    """The two are the same stream unless the headers are detached."""
    try:
        first = _read_header(headers)
    except ValueError as error:
        raise ValueError(f"{headers.name} {error}") from None
    return Capture(data, first.datatype, first.rate, lambda _: _segments(data, headers, first))


def _read_header(stream: Stream) -> _Header:
    header = stream.read(_SIZE)
    values: list = []
    try:
        for name, layout in _FIELDS.items():
            key = struct.pack(">BH", 2, len(name)) + name.encode()
            values += struct.unpack_from(layout, header.partition(key)[2])
        version, start, size, kind, item, rate, seconds, fraction = values
        checks.integer("version", version, 0, 0)
        checks.number("rx_rate", rate, 1e-3, 1e12)
        checks.number("rx_time", fraction, -1e12, 1e12)
        stream.skip(checks.integer("strt", start, _SIZE) - _SIZE)
    except (struct.error, ValueError) as error:
        reason = "a field is missing" if isinstance(error, struct.error) else error
        raise ValueError(f"has a damaged File Meta header: {reason}") from None
    # Not by the flag cplx, which GRC leaves false for a vector of two shorts, as UHD gives.
    if kind not in _RAILS or item != int(_RAILS[kind][1:]) // 4:
        raise ValueError(
            f"has File Meta items of {item} bytes and type {_RAILS.get(kind, kind)}, which are "
            "real or vectors: the link needs one I and one Q in each"
        )
    return _Header(f"c{_RAILS[kind]}", item, rate, seconds, fraction, size)


def _segments(data: Stream, headers: Stream, header: _Header) -> Iterator[Extent]:
    """Times count from one origin, because the sink repeats a stale one after any other tag."""
    origin, elapsed = header, 0
    while True:
        new_rate = None
        if header.rate != origin.rate:
            origin, elapsed, new_rate = header, 0, header.rate
        time = header.seconds - origin.seconds + (header.fraction - origin.fraction)
        dropped = max(round(time * header.rate) - elapsed, 0)
        elapsed += dropped + header.size // header.sample_size
        # The sink fills in a segment's size only when it closes the segment.
        if not header.size and data.peek(1) and not is_file_meta(headers.peek(_SIZE)):
            warning = "has an unfinished last File Meta header: it was read to its end"
            yield Extent(None, dropped, new_rate, warning)
            return
        yield Extent(header.size, dropped, new_rate)
        if not data.peek(1) and not headers.peek(1):
            return
        header = _read_header(headers)
        if header.datatype != origin.datatype:
            raise ValueError(f"changes from {origin.datatype} to {header.datatype}")
