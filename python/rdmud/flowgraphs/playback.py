"""A capture as a source, which tags its gaps and changes of rate as a USRP would."""

import queue
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import filter

from .. import checks
from ..blocks.host import SAMPLE, Block, Call, Port, Worker, tags
from ..recordings.capture import Piece
from ..waveform.air import MAX_SAMPLES_PER_CHIP, ROLL_OFF
from ..waveform.rates import snapped
from .inputs import Input
from .read_ahead import ReadAhead


class _Playing(Worker):
    def __init__(self, pieces: Iterable[Piece], rate: float, factor: int, conjugate: bool) -> None:
        self._rate, self._factor, self._conjugate = rate, factor, conjugate
        self._pieces = ReadAhead(pieces)
        self._index = 0  # of the next sample, counting those that were dropped

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        try:
            piece = self._pieces.next()
        except queue.Empty:
            return
        if piece is None:
            return self.host.finish()
        self._tag(call, piece)
        self.queue(*(piece.samples.conj() if self._conjugate else piece.samples).T)

    def _tag(self, call: Call, piece: Piece) -> None:
        if piece.new_rate:
            self._rate = piece.new_rate
            tags.add(call, 0, tags.RX_RATE, pmt.from_double(self._rate * self._factor))
        if piece.new_rate or piece.dropped or not self._index:
            self._index += piece.dropped
            seconds, rest = divmod(self._index, self._rate)
            time = pmt.from_uint64(int(seconds) % 2**64), pmt.from_double(rest / self._rate)
            tags.add(call, 0, tags.RX_TIME, pmt.make_tuple(*time))
        self._index += len(piece.samples)


class Playback(Input):
    """The rate is raised if it must be, to give a receiver its two samples a chip."""

    def __init__(
        self,
        pieces: Iterable[Piece],
        sample_rate: float,
        chip_rate: float,
        conjugate: bool,
        channels: Sequence[int],
    ) -> None:
        ratio = sample_rate / checks.positive("chip_rate", chip_rate)
        ratio = snapped(ratio, 1 + ROLL_OFF, 2, MAX_SAMPLES_PER_CHIP)
        if not 1 + ROLL_OFF <= ratio <= MAX_SAMPLES_PER_CHIP:
            raise ValueError(
                f"sample_rate={sample_rate:g} must be from {1 + ROLL_OFF} to "
                f"{MAX_SAMPLES_PER_CHIP} times chip_rate={chip_rate:g}"
            )
        factor = 2 if ratio < 2 else 1
        super().__init__(sample_rate * factor, channels, factor)
        playing = _Playing(pieces, sample_rate, factor, conjugate)
        source = Block("capture", playing, [], [Port(SAMPLE, 2**18)] * self.antennas)
        self._ours.append(source)
        self._outputs = [(source, antenna) for antenna in range(self.antennas)]
        self._delay = 0  # in samples at the outputs
        if self.factor > 1:
            self._outputs = [self._resampled(output) for output in self._outputs]
            taps = self._outputs[0].taps()  # it keeps no history, so its output is early
            self._delay = int(np.argmax(taps)) - (len(taps) - self.factor)

    def _resampled(self, output: Any) -> Any:
        # It keeps nearly the whole band, since the signal may lie anywhere in it.
        resampler = filter.rational_resampler_ccf(self.factor, 1, [], 0.47)
        self.flowgraph.connect(output, resampler)
        return resampler

    def input_sample(self, sample: int) -> int:
        """The capture's sample that has become this one at the receiver."""
        return round((sample - self._delay) / self.factor)
