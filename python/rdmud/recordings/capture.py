"""What every kind of capture comes down to, and how its samples are read a piece at a time."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .datatypes import Datatype
from .metadata import Link, PacketFormat
from .stream import Stream

_PIECE = 2**16  # samples of each antenna, or fewer if channels are left out
_SNIFFED, _SNIFFED_PROMPTLY = 2**22, 2**18  # bytes


class Extent(NamedTuple):
    """Samples with no header and no gap among them."""

    size: int | None = None  # bytes; None for all that are left
    dropped: int = 0  # samples that the recorder lost just before
    new_rate: float | None = None
    warning: str | None = None
    date: object = (
        None  # of its first sample: ISO 8601 as stored, or a clock's seconds and fraction
    )


class Piece(NamedTuple):
    samples: np.ndarray  # (time, antennas)
    dropped: int = 0
    new_rate: float | None = None
    date: object = None


@dataclass(frozen=True)
class Capture:
    """What a file says of itself. None is for what it does not say.

    Given the bytes in a sample of all channels, `segments` moves the stream to the start of each
    segment in turn. Samples are counted as in one channel, here and in the `Reader`.
    """

    stream: Stream
    datatype: str | None = None
    sample_rate: float | None = None
    segments: Callable[[int], Iterable[Extent]] = lambda size: [Extent()]
    link: Link | None = None
    samples: int | None = None  # how many were written
    sha512: str | None = None
    packets: PacketFormat | None = None
    channels: int | None = None  # whose samples are interleaved


class Reader:
    """Making it refuses a capture that is empty or mislabelled. Later damage only ends it early.

    A `prompt` one judges the label by fewer samples, so as not to hold up a live source.
    `channels` is for a capture that does not say how many it has, and `chosen` are those to read.

    Attributes:
        chosen: the channel of each antenna; by default all.
        count: the samples read so far.
        warnings: complete once the pieces have ended.
        altered: whether the capture differs from its hash; likewise.
    """

    def __init__(
        self,
        capture: Capture,
        datatype: object,
        prompt: bool = False,
        channels: int = 1,
        chosen: Sequence[int] | None = None,
    ) -> None:
        self._capture, self._stream, self.datatype = capture, capture.stream, Datatype(datatype)
        self.channels = capture.channels or channels
        self.chosen = list(range(self.channels) if chosen is None else chosen)
        self._size = self.datatype.size * self.channels
        self.count, self.altered = 0, False
        self.warnings: list[str] = []
        segments = (part for part in capture.segments(self._size) if part.size != 0)
        first = next(segments, None)
        if first is None or len(self._stream.peek(self._size)) < self._size:
            raise ValueError(f"{self._stream.name} is empty: it has no samples")
        sniffed = _SNIFFED_PROMPTLY if prompt else _SNIFFED
        start = self._stream.peek(min(first.size or sniffed, sniffed))
        self.datatype.check_label(self._stream.name, start, self.channels)
        self._segments = itertools.chain([first], segments)

    def pieces(self) -> Iterator[Piece]:
        capture = self._capture
        try:
            for segment in self._segments:
                yield from self._pieces_of(segment)
            if self.count < (capture.samples or 0):
                raise ValueError(f"looks truncated: it should have {capture.samples} samples")
        except ValueError as error:
            self._warn(f"{error}. Its first {self.count} samples were read")
        if self._stream.sha512() != capture.sha512:
            self.altered = True
            self._warn("does not match its core:sha512: it has changed since it was recorded")

    def _pieces_of(self, segment: Extent) -> Iterator[Piece]:
        if segment.warning:
            self._warn(segment.warning)
        left = math.inf if segment.size is None else segment.size
        news: tuple = segment.dropped, segment.new_rate, segment.date
        most = _PIECE * len(self.chosen) // self.channels * self._size
        while data := self._stream.read(int(min(left, most))):
            left -= len(data)
            if len(samples := self.datatype.samples(data, self.channels)[:, self.chosen]):
                self.count += len(samples)
                yield Piece(samples, *news)
                news = ()
            if len(data) % self._size:
                layout = self.datatype.name + f" in {self.channels} channels" * (self.channels > 1)
                raise ValueError(f"is truncated or not {layout}: it ends partway through a sample")
        if 0 < left < math.inf:
            raise ValueError(f"looks truncated: it should have {left} more bytes")

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self._stream.name} {text}")
