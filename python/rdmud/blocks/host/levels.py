"""The noise of each Channel before a block, as the tag rdmud_level tells it."""

import math
from typing import Any

# How often the level of each running Channel has been set, by its name. A tag with a lower number
# shows that a change is still on its way through the buffers.
changes: dict[str, int] = {}


class NoiseLevels:
    def __init__(self) -> None:
        self._tags: dict[str, dict[str, Any]] = {}

    def __bool__(self) -> bool:
        return bool(self._tags)

    def read(self, values: list[dict[str, Any]]) -> bool:
        """Takes the values of tags. Returns whether a level has changed."""
        before = {name: tag["noise_variance"] for name, tag in self._tags.items()}
        self._tags = self._tags | {tag["channel"]: tag for tag in values}
        return any(
            before.get(t["channel"], t["noise_variance"]) != t["noise_variance"] for t in values
        )

    @property
    def noise_variance(self) -> float:
        """Of all the Channels together."""
        return sum(tag["noise_variance"] for tag in self._tags.values())

    @property
    def snr_db(self) -> float:
        total = sum(10 ** (-tag["snr_db"] / 10) for tag in self._tags.values())
        return round(-10 * math.log10(total), 9) if total else math.inf

    def has(self, snr_db: float) -> bool:
        """Whether one of the Channels is at that level."""
        return any(math.isclose(tag["snr_db"], snr_db, abs_tol=1e-6) for tag in self._tags.values())

    def lag(self, wanted: dict[str, int]) -> bool:
        """Whether the samples were made before those `changes`."""
        return any(tag["change"] < wanted.get(name, 0) for name, tag in self._tags.items())
