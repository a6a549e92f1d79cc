"""How often a receiver has named each antenna as faulty. Its status tells only of the moment."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

_FAULTS = {"dead_antennas": "dead or in a deep fade", "noisy_antennas": "noisy"}  # by status field


class AntennaFaults:
    """`channels` are where the antennas come from. One thread may add while another reads."""

    def __init__(self, channels: Sequence[int]) -> None:
        self._names = [
            f"antenna {antenna}" + f" (channel {channel})" * (channel != antenna)
            for antenna, channel in enumerate(channels)
        ]
        self._reports = 0  # with lock, since only a signal shows a fault
        self._named = Counter[tuple[str, str]]()

    def add(self, status: dict[str, Any]) -> None:
        self._reports += status["locked"]
        found = [(self._names[n], fault) for field, fault in _FAULTS.items() for n in status[field]]
        self._named = self._named + Counter(found)

    def notices(self) -> list[str]:
        """One for each fault so far, in the order in which they came."""
        return [f"{name} is {fault}" for name, fault in self._named]

    def summary(self) -> list[str]:
        return [
            f"{name} was {fault} in {count} of the {self._reports} status reports with lock"
            for (name, fault), count in self._named.items()
        ]
