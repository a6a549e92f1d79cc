"""The detector blocks."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, check_design
from ..detection import Settings, build
from . import tags
from .base import Block, output_types, symbol_type, to_message


class DetectorBlock(Block):
    """M streams in. Out 0, optional: N int8 decisions. Port "decisions": a message each symbol.

    Attributes:
        invalid_symbols: how many held a NaN or an infinity, and were decided as silence.
    """

    def __init__(
        self, name: str, design: Design, method: str, settings: Settings, vector: bool
    ) -> None:
        self.design = check_design(design)
        self._changing = threading.Lock()
        self._configure(method, settings)
        inputs = output_types(design, checks.flag("vector", vector))
        super().__init__(name, inputs, [symbol_type(design)], optional_outputs=1)
        self._port = self.add_output_port("decisions")
        self._index = 0
        self.invalid_symbols = 0

    def _configure(self, method: str, settings: Settings) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        self._detector = build(self.design._model, method, settings)
        self._method, self._settings = method, settings

    def _change(self, method: str | None = None, **changes: Any) -> None:
        with self._changing:
            self._configure(method or self._method, replace(self._settings, **changes))

    @property
    def threshold(self) -> float | None:
        """The threshold in use, or None."""
        return self._detector.threshold

    def set_noise_variance(self, noise_variance: float | None) -> None:
        self._change(noise_variance=noise_variance)

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        detector = self._detector
        count = min(detector.batch, *map(len, inputs + outputs))
        count, index = self.until_tag(0, tags.INDEX, count)
        self._index = self._index if index is None else index
        if outputs:
            decisions = outputs[0][:count]
            self.forward_tags(count)
        else:
            decisions = np.empty((count, self.design.users), np.int8)
        invalid = detector.decide(inputs, decisions)
        if invalid and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += invalid
        if self.is_heard(self._port):
            self._publish(decisions)
        self._index += count
        self.consume_each(count)
        return count

    def _publish(self, decisions: np.ndarray) -> None:
        for index, row in enumerate(decisions, self._index):
            users = np.flatnonzero(row).astype(np.int32)
            fields = {"index": index, "users": users, "symbols": row[users]}
            self.message_port_pub(self._port, to_message(fields))


class detector(DetectorBlock):
    """Any detection method, with the keywords of `rdmud.detect`. `vector` is as on the bank."""

    def __init__(
        self,
        design: Design,
        method: str = "rddf",
        active: int | None = None,
        *,
        vector: bool = False,
        **settings: Any,
    ) -> None:
        told = Settings.from_keywords({"active": active, **settings})
        super().__init__("detector", design, method, told, vector)

    def configure(self, method: str | None = None, **settings: Any) -> None:
        """Change the method or any of its keywords while running; the rest stay."""
        Settings.from_keywords(settings)
        self._change(method, **settings)


class _PaperDetector(DetectorBlock):
    _family: str

    def __init__(
        self,
        design: Design,
        active: int | None = None,
        *,
        threshold: float | str | None = None,
        noise_variance: float | None = None,
        whiten: bool = False,
        max_active: int | None = None,
        vector: bool = False,
    ) -> None:
        if active is None and threshold is None:
            active = min(2, check_design(design).users)
        method = self._family if threshold is None else self._family + "t"
        settings = Settings(active, threshold, noise_variance, whiten, max_active)
        super().__init__(f"{self._family}_detector", design, method, settings, vector)

    def set_active(self, active: int) -> None:
        """From now on, pick exactly this many users."""
        self._change(self._family, active=active, threshold=None)

    def set_threshold(self, threshold: float | str) -> None:
        """From now on, pick the users above this threshold."""
        self._change(self._family + "t", threshold=threshold)


class rdd_detector(_PaperDetector):
    """RDD with `active` users (default 2), or RDDt when a `threshold` is given.

    `rdmud.detect` describes the arguments; `vector` must match the bank's.
    """

    _family = "rdd"


class rddf_detector(_PaperDetector):
    """RDDF with `active` users (default 2), or RDDFt when a `threshold` is given.

    `rdmud.detect` describes the arguments; `vector` must match the bank's.
    """

    _family = "rddf"
