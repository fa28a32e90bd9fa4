"""Dates, times and durations that a workbook stores as ISO 8601 text."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta

_PART = r"(?:([\d.]+){})?"
_DURATION = re.compile(f"P{_PART.format('D')}(?:T{''.join(map(_PART.format, 'HMS'))})?")


def iso_moment(text: str, epoch: datetime) -> datetime | str:
    """A time or a duration counts from the epoch, as when it is stored as a number.

    Excel has no time zones. What is no moment stays text, and is a fault only if it is needed.
    """
    with suppress(ValueError):
        return datetime.fromisoformat(text).replace(tzinfo=None)
    with suppress(ValueError):
        return datetime.combine(epoch, time.fromisoformat(text), tzinfo=None)
    with suppress(ValueError, OverflowError):
        if (duration := _DURATION.fullmatch(text)) and any(duration.groups()):
            days, hours, minutes, seconds = map(float, duration.groups("0"))
            return epoch + timedelta(days, seconds, minutes=minutes, hours=hours)
    return text
