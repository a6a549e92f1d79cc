"""The noise of each Channel before a block, as the tag rdmud_level tells it."""

import math
from typing import Any

settings: dict[str, int] = {}  # how often each Channel's level has been set, by its name
running: set[str] = set()


def awaited() -> dict[str, int]:
    """The `settings` that tags will show. A lower number is from before a change on its way."""
    return {name: times for name, times in settings.copy().items() if name in running}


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

    def settings_so_far(self) -> dict[str, int]:
        """A Channel in another program is known only by its tags."""
        return {name: tag["change"] for name, tag in self._tags.items()} | settings

    def set_since(self, before: dict[str, int]) -> list[tuple[float, int]]:
        """For each Channel that was set since `before`: its SNR in dB, and how often it was."""
        since = ((t["snr_db"], t["change"] - before.get(name, 0)) for name, t in self._tags.items())
        return [(snr_db, times) for snr_db, times in since if times > 0]

    def lag(self, wanted: dict[str, int]) -> bool:
        """Whether the samples were made before those `settings`."""
        return any(tag["change"] < wanted.get(name, 0) for name, tag in self._tags.items())
