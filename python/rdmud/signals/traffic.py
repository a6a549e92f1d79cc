"""Random traffic: a pure function of the seed and the symbol index."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _kernels, checks
from .modulation import check_modulation


class Traffic:
    """Who sends what. It is the same on every machine, so a receiver can regenerate it.

    Args:
        users: N.
        active: K, for that many random users in each symbol, or a list of the users who send.
            Default 2, or 1 if there is only one user.
        seed: picks the users and their symbols.
        probability: instead of `active`, the chance that each user is active.
        hold: the symbols for which a set of active users stays. Their symbols change.
        modulation: as for `Design`. Give it `design.modulation`.
    """

    def __init__(
        self,
        users: int,
        active: int | Iterable[int] | None = None,
        seed: int = 0,
        *,
        probability: float | None = None,
        hold: int = 1,
        modulation: Any = "bpsk",
    ) -> None:
        self.modulation = check_modulation(modulation)
        self.users = checks.integer("users", users, 1, 2**20)
        self.seed = checks.seed(seed)
        self.hold = checks.integer("hold", hold, 1, 2**62)
        self.active: int | tuple[int, ...] | None = None
        self.probability = None
        if probability is not None:
            if active is not None:
                raise ValueError(f"give active={active} or probability={probability}, not both")
            self.probability = checks.number("probability", probability, 0, 1)
        elif np.iterable(active) and not isinstance(active, str):
            self.active = tuple(checks.users("active", active, self.users, 0))
        else:
            count = min(2, self.users) if active is None else active
            self.active = checks.integer("active", count, 0, self.users, "the number of users")

    @property
    def max_active(self) -> int:
        """The most users that can send at once."""
        if self.active is None:
            return self.users
        return self.active if isinstance(self.active, int) else len(self.active)

    def with_active(
        self, active: int | Iterable[int] | None = None, probability: float | None = None
    ) -> "Traffic":
        """The same with other users active. A user sends the same symbols whoever else does."""
        return Traffic(
            self.users,
            active,
            self.seed,
            probability=probability,
            hold=self.hold,
            modulation=self.modulation,
        )

    def symbols(self, first: int, count: int) -> np.ndarray:
        """(count, N) int8, with 0 for silence, from symbol index `first` on."""
        first = checks.integer("first", first, 0, 2**63)
        count = checks.integer("count", count, 0, 2**32 // self.users)
        symbols = np.empty((count, self.users), np.int8)
        drawn = self.active if isinstance(self.active, int) else 0
        fixed = self.active if isinstance(self.active, tuple) else ()
        probability = self.probability or 0.0
        _kernels.draw_traffic(
            self.seed, self.hold, drawn, fixed, probability, self.modulation.kernel, first, symbols
        )
        return symbols
