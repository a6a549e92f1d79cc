"""The ports and setters that the detector blocks share."""

from collections.abc import Sequence

import numpy as np

from ... import checks
from ...detection.settings import MAX_FRAME_LENGTH
from ...measurement.noise_level import SYMBOLS
from ..host import (
    Block,
    Port,
    from_worker,
    output_types,
    symbol_type,
)
from .deciding import Deciding


class DetectorBlock(Block):
    """`detector` describes the ports.

    Attributes:
        invalid_symbols: how many held a NaN or an infinity, and were decided as silence.
    """

    design, invalid_symbols = from_worker("design"), from_worker("invalid_symbols")
    _longest_frame = MAX_FRAME_LENGTH

    def __init__(
        self, name: str, worker: Deciding, vector: bool, publishes: Sequence[str] = ()
    ) -> None:
        antennas = worker.following.settings.antennas
        types = output_types(worker.design, checks.flag("vector", vector), antennas)
        super().__init__(
            name,
            worker,
            [Port(kind, least=max(self._longest_frame, SYMBOLS)) for kind in types],
            [Port(symbol_type(worker.design)), *[Port(np.dtype(np.float32))] * len(worker.soft)],
            optional_outputs=1 + len(worker.soft),
            publishes=["decisions", "frames", "statistics", *publishes],
        )
        worker.offer_shortcut()

    @property
    def threshold(self) -> float | None:
        """The threshold in use, or None."""
        return self._worker.following.detector.threshold
