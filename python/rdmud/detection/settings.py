"""What a detector is told besides the design."""

from dataclasses import dataclass, replace
from typing import Any

from .. import checks


@dataclass(frozen=True)
class Settings:
    """The keywords of `detect`, which documents them."""

    active: int | None = None
    threshold: float | str | None = None
    noise_variance: float | None = None
    whiten: bool = False

    def checked(self, users: int) -> "Settings":
        clean: dict[str, Any] = {"whiten": checks.flag("whiten", self.whiten)}
        if self.active is not None:
            clean["active"] = checks.integer("active", self.active, 0, users, "the number of users")
        if self.threshold is not None:
            clean["threshold"] = checks.number("threshold", self.threshold, 0, 1e30)
        if self.noise_variance is not None:
            clean["noise_variance"] = checks.number("noise_variance", self.noise_variance, 0, 1e30)
        return replace(self, **clean)

    def need(self, name: str, meaning: str) -> Any:
        value = getattr(self, name)
        if value is None:
            raise ValueError(f"it needs {name}, {meaning}, got None")
        return value
