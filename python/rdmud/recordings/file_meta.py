"""What GNU Radio's File Meta Sink writes: a header before each segment, or all in a .hdr file."""

import contextlib
import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

from .. import checks
from ..waveform.rates import same_rate
from .capture import Capture, Extent
from .stream import Stream

_SIZE = 149  # of a header, without its extras
_EXTRAS = 2**14  # bytes that a header is taken to have at most, when looking ahead
_MOST_AHEAD = 2**26  # bytes; eight of the sink's usual segments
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

    def since(self, other: "_Header") -> float:
        return self.seconds - other.seconds + (self.fraction - other.fraction)


def is_file_meta(head: bytes) -> bool:
    return head[:4] in (b"\x09\x07\x02\0", b"\x07\x07\x02\0") and b"rx_rate" in head[:_SIZE]


def open_file_meta(data: Stream, headers: Stream) -> Capture:
    """The two are the same stream unless the headers are detached."""
    try:
        first = _read_header(headers)
    except ValueError as error:
        raise ValueError(f"{headers.name} {error}") from None
    rate = _rate_by_time(first, headers, attached=data is headers) or first.rate
    return Capture(
        data, first.datatype, rate, lambda _: _segments(data, headers, first, rate), channels=1
    )


def _rate_by_time(first: _Header, headers: Stream, attached: bool) -> float | None:
    """The rate of the time stamps, if two segments agree on another than the stored one.

    A sink with a Relative Rate stores the rate from before it. One segment is evidence only for a
    whole ratio, since a gap would look the same.
    """
    ahead = Stream(
        io.BytesIO(headers.peek(min(2 * (attached * first.size + _EXTRAS), _MOST_AHEAD))),
        headers.name,
    )
    header, samples = first, 0
    ratios: list[float] = []
    with contextlib.suppress(ValueError):
        while len(ratios) < 2 and header.size and same_rate(header.rate, first.rate):
            ahead.skip(attached * header.size)
            samples += header.size // header.sample_size
            header = _read_header(ahead)
            ratios.append(header.since(first) * first.rate / max(samples, 1))
    if not ratios or min(ratios) <= 0 or abs(ratios[0] - 1) * samples < 1:
        return None
    larger = max(ratios[0], 1 / ratios[0])
    same = (ratios[0], ratios[1]) if len(ratios) == 2 else (larger, round(larger))
    return float(f"{first.rate / ratios[0]:.9g}") if same_rate(*same) else None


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


def _segments(data: Stream, headers: Stream, header: _Header, rate: float) -> Iterator[Extent]:
    """Times count from one origin, because the sink repeats a stale one after any other tag."""
    origin, elapsed, warning = header, 0, None
    date: tuple[int, float] | None = header.seconds, header.fraction
    if not same_rate(rate, header.rate):
        warning = (
            f"stores a rate of {header.rate:.9g} Hz, but its time stamps advance at {rate:.9g} Hz, "
            "as after a Relative Rate. That is taken, unless --sample-rate says otherwise"
        )
    while True:
        new_rate = None
        if not same_rate(header.rate, origin.rate):
            origin, elapsed, new_rate, rate = header, 0, header.rate, header.rate
            date = header.seconds, header.fraction
        dropped = max(round(header.since(origin) * rate) - elapsed, 0)
        elapsed += dropped + header.size // header.sample_size
        # The sink fills in a segment's size only when it closes the segment.
        if not header.size and data.peek(1) and not is_file_meta(headers.peek(_SIZE)):
            warning = "has an unfinished last File Meta header: it was read to its end"
            yield Extent(None, dropped, new_rate, warning, date)
            return
        yield Extent(header.size, dropped, new_rate, warning, date)
        warning = date = None
        if not data.peek(1) and not headers.peek(1):
            return
        header = _read_header(headers)
        if header.datatype != origin.datatype:
            raise ValueError(f"changes from {origin.datatype} to {header.datatype}")
