"""What a detector is told besides the design."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from .. import checks
from ..design import Model
from ..limits import MAX_ANTENNAS
from ..signals.noise import checked_variance

AUTO = "auto"
MAX_WIDTH = 1024
DEFAULT_FRAME_LENGTH = 128
MAX_FRAME_LENGTH = 4096


class NeedsActive(ValueError):
    """The method must be told K."""


class NeedsNoise(ValueError):
    """The method must be told the noise variance."""


class NeedsFullBank(ValueError):
    """The method needs a correlator for each user."""


class TakesNoThreshold(ValueError):
    """The method was given one."""


@dataclass(frozen=True)
class Settings:
    """The keywords of `detect`, which documents them."""

    active: int | None = None
    threshold: float | str | None = None
    noise_variance: float | None = None
    whiten: bool = False
    max_active: int | None = None
    width: int | None = None
    frame_length: int | None = None
    # Each gives M outputs, one antenna's after another's. Stored progress is known by the repr.
    antennas: int = field(default=1, repr=False)
    own: dict[str, Any] = field(default_factory=dict, repr=False, hash=False)  # a function's

    def changed(self, keywords: dict[str, Any]) -> "Settings":
        """With these in place of its own. Any that is not ours is taken to be a function's."""
        ours = {name: value for name, value in keywords.items() if name in KEYWORDS}
        own = {name: value for name, value in keywords.items() if name not in KEYWORDS}
        return replace(self, **ours, own=self.own | own)

    def keywords(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEYWORDS} | self.own

    def checked(self, users: int) -> "Settings":
        clean: dict[str, Any] = {"whiten": checks.flag("whiten", self.whiten)}
        clean["antennas"] = checks.integer("antennas", self.antennas, 1, MAX_ANTENNAS)
        for name in ("active", "max_active"):
            if (count := getattr(self, name)) is not None:
                clean[name] = checks.integer(name, count, 0, users, "the number of users")
        for name, most in (("width", MAX_WIDTH), ("frame_length", MAX_FRAME_LENGTH)):
            if (size := getattr(self, name)) is not None:
                clean[name] = checks.integer(name, size, 1, most)
        if isinstance(self.threshold, str):
            clean["threshold"] = checks.choice(
                "threshold, if not a number,", self.threshold, [AUTO]
            )
        elif self.threshold is not None:
            clean["threshold"] = checks.number("threshold", self.threshold, 0, 1e30)
        if self.noise_variance is not None:
            clean["noise_variance"] = checked_variance(self.noise_variance)
        return replace(self, **clean)

    def most(self, model: Model) -> int:
        """How many users to look for when K is unknown."""
        if self.max_active is not None:
            return self.max_active
        return min(max(model.rank // 4, 1), 16)

    def need(self, name: str, meaning: str) -> Any:
        value = self.keywords().get(name)
        if value is None:
            hidden = name == "active" and self.max_active is not None
            got = f"only max_active={self.max_active}, which leaves it unknown" if hidden else None
            kind = {"active": NeedsActive, "noise_variance": NeedsNoise}.get(name, ValueError)
            raise kind(f"it needs {name}, {meaning}, got {got}")
        return value


KEYWORDS = tuple(field.name for field in fields(Settings) if field.name != "own")
