"""How large a design, and so a table for one, may be."""

import math

MAX_USERS = 8192
MAX_CORRELATORS = 4096
MAX_CODE_LENGTH = 65536
MAX_CHIPS = 2**26  # users times code length

# The most that a table's shorter and longer side may be.
SIDES = {
    "codes": (MAX_USERS, MAX_CODE_LENGTH),
    "matrix": (MAX_CORRELATORS, MAX_USERS),
    "gram": (MAX_USERS, MAX_USERS),
    "gains": (8, MAX_USERS),  # one column, and room for numbering
}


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
