"""What the BER Curve does however its SNR is set: keep the points, and save them."""

import threading
from collections.abc import Sequence
from functools import partial

from ...files.outputs import Output, Outputs
from ...files.text import FilePath, as_path
from ...measurement.binning import BinnedCurves
from ...measurement.counts import Counts
from ...measurement.curve import CURVE, CurvePoint, Curves, encoded
from .comparing import Comparing


class CurveWorker(Comparing):
    """Any thread may call restart(), progress(), snapshot() and save()."""

    simulated: Sequence[tuple[float, Counts]] = ()  # by SNR, for the window to draw

    def __init__(self, curves: Curves | BinnedCurves, file: FilePath | None, finish: bool) -> None:
        self.curves, self.detectors = curves, len(curves.labels)
        self.modulation = curves.modulation
        self._finish, self._sharing = finish, threading.RLock()
        self._file = None if file is None else as_path(file)
        if self._file is not None:
            self._outputs(self._file, force=False)  # so that a bad name costs no measurement
        self.restart()

    def restart(self) -> None:
        with self._sharing:
            self.curves.restart()

    def on_start(self) -> None:
        super().on_start()
        if self.curves.is_done:
            self.log("info", "the last run finished the curve: starting again")
            self.restart()

    def on_change(self) -> None:
        self.log("info", "the traffic changed: starting the curve again")
        self.restart()

    def on_done(self) -> None:
        self.stop()
        if self._finish:
            self.host.finish()

    def progress(self) -> str:
        with self._sharing:
            return self.curves.progress

    def snapshot(self) -> dict[str, list[CurvePoint]]:
        with self._sharing:
            return self.curves.points()

    def stop(self) -> None:
        if self._file is not None and any(self.snapshot().values()):
            self.save(self._file, force=False)

    def _outputs(self, file: FilePath, force: bool) -> Outputs:
        output = Output("file", as_path(file), CURVE)
        return Outputs([output], {}, force, partial(self.log, "info"))

    def save(self, file: FilePath, force: bool) -> None:
        if not any((points := self.snapshot()).values()):
            raise ValueError("there is nothing to save: no point has been measured yet")
        table = encoded(points, self.curves.key, self.curves.users, self.curves.modulation)
        self._outputs(file, force).write(as_path(file), table)
