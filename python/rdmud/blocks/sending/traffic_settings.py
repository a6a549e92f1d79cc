"""The setters of the blocks that make test traffic, or make it again."""

from collections.abc import Iterable
from typing import Any

from ... import checks
from ..host import from_worker


class TrafficSettings:
    """A mix-in: the traffic can change while running."""

    traffic = from_worker("traffic")
    _worker: Any

    def set_active(self, active: int | Iterable[int]) -> None:
        self._change(active=checks.given("active", active))

    def set_probability(self, probability: float) -> None:
        self._change(probability=checks.given("probability", probability))

    def _change(self, **activity: Any) -> None:
        old = self.traffic
        new = old.with_active(**activity)
        if vars(new) != vars(old):
            self._worker.mark_change()
        self.traffic = new
