"""How the BER Curve sorts its symbols by measured SNR, when something else moves the level."""

from typing import Any

import numpy as np

from ...measurement.binning import KEY, BinnedCurves
from ..host import Call, tags
from .curve_worker import CurveWorker

_MOST_WAITING = 2**14  # symbols without an estimate; a Synchroniser gives one for every 256


class Binning(CurveWorker):
    """It reads the estimates from tags. A message could arrive before or after its symbols."""

    curves: BinnedCurves

    def on_start(self) -> None:
        super().on_start()
        self.curves.interrupt()

    def receive(self, port: str, message: Any) -> None:
        """The status says nothing that the tags do not."""

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        items, sent, _ = self.compare(call, *inputs)
        items, status = tags.until(call, tags.STATUS, items)
        with self._sharing:
            if items and not self.curves.is_done:
                self._sort(sent[:items], status)
        call.consume(items)

    def _sort(self, sent: np.ndarray, status: dict[str, Any] | None) -> None:
        curves, warning = self.curves, self.curves.warning
        curves.lose(self.inputs[0].lost)
        if status is not None:
            curves.estimate(status["snr_db"])
        if len(sent):
            curves.add(sent, [its.decided[: len(sent)] for its in self.inputs])
        if curves.waiting > _MOST_WAITING:
            raise ValueError(
                f"{KEY} needs the decisions of a Receiver, or of a detector after a Synchroniser, "
                "with their tags: these carry no measured SNR"
            )
        if curves.warning not in (None, warning):
            self.log("warning", str(curves.warning))
        if curves.is_done:
            self.on_done()
