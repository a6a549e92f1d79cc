"""One reading of a table: what the caller wants, and what was done to give it."""

import math
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from ..limits import MAX_CHIPS, MAX_CODE_LENGTH, MAX_CORRELATORS, MAX_USERS

# The most that a table's shorter and longer side may be.
SIDES = {
    "codes": (MAX_USERS, MAX_CODE_LENGTH),
    "matrix": (MAX_CORRELATORS, MAX_USERS),
    "gram": (MAX_USERS, MAX_USERS),
    "gains": (8, MAX_USERS),  # one column, and room for numbering
}


class TableWarning(UserWarning):
    """Part of a file was skipped or converted."""


@dataclass
class Reading:
    content: str  # "codes", "matrix", "gram" or "gains"
    users: int | None = None
    length: int | None = None
    listed: bool = False  # in brackets, where there is nothing but data
    suffixes: int = 0  # the values with dB after them
    units: set[str] = field(default_factory=set)  # volts or watts after the values
    titles: list[str] = field(default_factory=list)  # text that may say what the numbers mean
    header: list[str] = field(default_factory=list)  # the name of each column, if known
    labels: list[str] = field(default_factory=list)  # of each row of gains
    skipped: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)

    @property
    def flat(self) -> int:
        """The most chips in one long column that the sizes can cut into codes, or else 0."""
        if self.content != "codes":
            return 0
        most = MAX_USERS * self.length if self.length else (self.users or 0) * MAX_CODE_LENGTH
        return min(most, MAX_CHIPS)

    @property
    def unit(self) -> str:
        """What a message counts."""
        return "row" if self.listed else "line"

    def skip(self, what: str) -> None:
        self.skipped.append(what)

    def skip_line(self, number: int, text: str) -> None:
        self.skip(f"{self.unit} {number} {quoted(text)}")

    def report(self, path: Path) -> None:
        skipped = list(dict.fromkeys(self.skipped))
        if len(skipped) > 5:
            skipped[2:-2] = [f"{len(skipped) - 4} more"]
        said = ["skipped " + ", ".join(skipped)] * bool(skipped) + self.changes
        if said:
            # The level is that of whoever called Design.
            warnings.warn(f"{path}: {'; '.join(said)}", TableWarning, stacklevel=6)


def check_shape(shape: tuple[int, ...], content: str, flat: int = 0) -> None:
    """One row or column may hold the chips of all codes, up to `flat` of them."""
    short, long = SIDES[content]
    size, longest = math.prod(shape), max(shape, default=1)
    fits = longest <= long and size <= short * longest
    if size > MAX_CHIPS or not (fits or size == longest <= flat):
        limit = f"{long} values" if content == "gains" else f"{short} x {long}"
        advice = " (for one chip to a line, give users and code_length)"
        raise ValueError(
            f"a table of at least {' x '.join(map(str, shape))} is past the limit of {limit}"
            + (f" and {MAX_CHIPS} entries" if size > MAX_CHIPS else "")
            + (advice if content == "codes" and size == longest and not flat else "")
        )


def quoted(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 24 else text[:21] + "...")
