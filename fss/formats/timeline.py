"""The epochs of a file of tracking data, as whole microseconds of GPS time since MJD 0."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fss.arrays import Floats, Integers
from fss.earth.constants import DAY
from fss.errors import InputError
from fss.formats.rows import Rows

MICROSECONDS = 10**6
PER_DAY = DAY * MICROSECONDS
LAST_MJD = 200_000
COPY_AGAIN = "Copy or download it again."


@dataclass(frozen=True)
class Places:
    """How a message names the records of a file: by line, or by count where it is binary."""

    path: Path
    name: Callable[[int], str]

    def error(self, record: int | np.integer, message: str) -> InputError:
        return InputError(f"{self.path}, {self.name(int(record))}: {message}")


def lines_of(rows: Rows) -> Places:
    return Places(rows.path, lambda record: f"line {rows.lines[record]}")


def microseconds_of(mjd: Integers, seconds: Floats) -> Integers:
    return mjd * PER_DAY + np.round(seconds * MICROSECONDS).astype(np.int64)


def ascending_epochs(times: Integers, places: Places) -> tuple[Integers, Floats]:
    """The days and the seconds of those days. Times that are doubled or out of order are refused."""
    if (stalled := np.diff(times) <= 0).any():
        record = int(stalled.argmax())
        fault = "repeats" if times[record + 1] == times[record] else "lies before"
        raise places.error(
            record + 1, f"this epoch {fault} that of {places.name(record)}. Give each epoch once, in order of time."
        )
    days, microseconds = np.divmod(times, PER_DAY)
    return days, microseconds / MICROSECONDS


def check_count(promised: int | None, found: int, places: Places) -> None:
    """Holds the number of records, at least one, against the header's."""
    if promised is not None and promised != found:
        remedy = f"It is cut. {COPY_AGAIN}" if found < promised else "Keep joined files apart, or mend the count."
        raise places.error(-1, f"the file ends after {found} epochs, but its header promises {promised}. {remedy}")
