"""The port "constellation" of the Synchroniser and the Gateway."""

import time

import numpy as np
import pmt

from ...measurement.constellation import despread, despread_user, symbols_shown
from ...reception.chain import Update
from ..host import Worker

_INTERVAL = 0.2  # seconds between pictures, so that all N matched filters cost next to nothing


class ConstellationPort:
    """Publishes PDUs for a stock QT GUI Constellation Sink of the type Complex Message."""

    def __init__(self) -> None:
        self._rows: list[np.ndarray] = []
        self._due = 0.0

    def take(self, worker: Worker, update: Update) -> None:
        if not worker.is_heard("constellation"):
            return
        if update.status and not update.status.locked:  # or the last good picture would stay up
            self._rows = []
            return self._publish(worker, np.zeros(1, np.complex64))
        if not update.symbols or time.monotonic() < self._due:
            return
        air = update.symbols[0].channel.air
        wanted = symbols_shown(air)
        share = -(-wanted // len(update.symbols))  # so that each of a Gateway's radios shows
        for symbols in update.symbols:
            if (user := symbols.channel.reference.user) is None:
                self._rows.extend(despread(air, symbols.chips[-share:]))
            else:
                self._rows.extend(despread_user(air, symbols.chips[-wanted:], user)[:, None])
        if len(self._rows) >= wanted:
            self._publish(worker, np.concatenate(self._rows))
            self._rows, self._due = [], time.monotonic() + _INTERVAL

    @staticmethod
    def _publish(worker: Worker, points: np.ndarray) -> None:
        vector = pmt.init_c32vector(len(points), np.nan_to_num(points).tolist())
        worker.publish("constellation", pmt.cons(pmt.make_dict(), vector))
