"""Dates in model files, as whole GPS seconds since MJD 0."""

import re
from datetime import date, datetime, timedelta

from fss.earth.constants import DAY
from fss.earth.time import MJD_ZERO, mjd

_CALENDAR = re.compile(r"(?<!\d)(\d{4})-(\d\d)-(\d\d)(?:[_T ](\d\d)(?::?(\d\d)(?::?(\d\d))?)?(?!\d))?(?!\d)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d{0,4})0*)?")
_DAY_OF_YEAR = re.compile(r"(\d{4})(\d{3})")


def midnight(day: date) -> int:
    return mjd(day) * DAY


def format_epoch(epoch: float) -> str:
    moment = datetime.combine(MJD_ZERO, datetime.min.time()) + timedelta(seconds=float(epoch))
    return moment.isoformat(" ", "seconds")


def find_epoch(text: str) -> int | None:
    """The first YYYY-MM-DD in `text`, with the time of day if one follows as _HH or THH:MM:SS."""
    match = _CALENDAR.search(text)
    return _epoch(*(int(part or 0) for part in match.groups())) if match else None


def parse_epoch(text: str) -> int | None:
    """Reads yyyymmdd[.hhmm], yyyyddd, or what `find_epoch` finds."""
    if match := _COMPACT.fullmatch(text):
        hour, minute = divmod(int((match[4] or "").ljust(4, "0")), 100)
        return _epoch(int(match[1]), int(match[2]), int(match[3]), hour, minute, 0)
    if match := _DAY_OF_YEAR.fullmatch(text):
        new_year = _epoch(int(match[1]), 1, 1, 0, 0, 0)
        return None if new_year is None or not 1 <= int(match[2]) <= 366 else new_year + (int(match[2]) - 1) * DAY
    return find_epoch(text)


def _epoch(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int | None:
    # Published models round up to minute 60.
    if hour > 24 or minute > 60 or second > 60 or year > 9998:
        return None
    try:
        return midnight(date(year, month, day)) + 3600 * hour + 60 * minute + second
    except ValueError:
        return None
