"""When two sample rates are the same rate."""

# A B210's synthesiser misses some rates by parts in 10^9. Two crystals differ by parts in 10^6.
_TOLERANCE = 1e-7


def same_rate(one: float, other: float) -> bool:
    return abs(one - other) <= _TOLERANCE * abs(other)


def snapped(rate: float, *limits: float) -> float:
    """The limit that is the same rate as `rate`, or else `rate`: what to check against them."""
    return next((limit for limit in limits if same_rate(rate, limit)), rate)
