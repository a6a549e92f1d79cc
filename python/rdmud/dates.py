"""Dates, as whole nanoseconds since 1970 in UTC. A float would lose the last 0.2 microseconds."""

import re
from datetime import datetime, timedelta, timezone

NANOSECONDS = 10**9  # in a second

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# In seconds: the years 2000 and 9999. A clock that starts at 0 does not run for 30 years.
_EARLIEST, _LATEST = 946_684_800, 253_370_764_800
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-]\d\d:?\d\d)")


def date_of_clock(seconds: int, fraction: float) -> int | None:
    """None if the clock was never set."""
    if not _EARLIEST <= seconds + fraction < _LATEST:
        return None
    return seconds * NANOSECONDS + round(fraction * NANOSECONDS)


def parse_date(text: object) -> int | None:
    """None unless it is ISO 8601, with a zone, from a clock that was set."""
    if not (match := _ISO.fullmatch(str(text).strip().upper())):
        return None
    day, time, digits, zone = match.groups()
    try:
        since = datetime.strptime(f"{day} {time}{zone}", "%Y-%m-%d %H:%M:%S%z") - _EPOCH
    except ValueError:
        return None
    return date_of_clock(since // timedelta(seconds=1), float(f"0.{digits or 0}"))


def iso_date(date: int | None, later: float = 0.0) -> str | None:
    """Of so many seconds `later`, to the microsecond."""
    if date is None or not date / NANOSECONDS + later < _LATEST:
        return None
    moment = _EPOCH + timedelta(microseconds=(date + round(later * NANOSECONDS) + 500) // 1000)
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
