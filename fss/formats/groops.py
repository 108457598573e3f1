"""The text form of GROOPS's instrument files (Mayer-Gürr et al. 2021), for orbits and ranging."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal

import numpy as np

from fss.arrays import Floats, Integers
from fss.earth.constants import DAY
from fss.errors import InputError
from fss.formats.rows import Rows
from fss.formats.text import read_text

Kind = Literal["orbit", "ranging"]

_KINDS: dict[int, Kind] = {-6: "orbit", -9: "ranging"}
_COLUMNS = {"orbit": 9, "ranging": 3}
_FIRST_LINE = re.compile(r"\s*(?:#.*\n\s*)*groops\s+instrument\b", re.IGNORECASE)
_MICROSECONDS = 10**6
_LAST_MJD = 200_000


@dataclass(frozen=True, eq=False)
class InstrumentFile:
    """The epochs of all arcs, ascending, as a day and the GPS seconds of that day.

    `values` are position, velocity and acceleration for an orbit, and range, rate and acceleration for ranging.
    """

    kind: Kind
    mjd: Integers
    seconds: Floats
    values: Floats


def read_instrument(path: Path) -> InstrumentFile:
    return parse_instrument(path, read_text(path))


def is_instrument(text: str) -> bool:
    return _FIRST_LINE.match(text, 0, 4096) is not None


def parse_instrument(path: Path, text: str) -> InstrumentFile:
    if not is_instrument(text):
        raise InputError(
            f"{path}: this is not a GROOPS instrument file, which starts with 'groops instrument'. "
            "Have GROOPS write it with the suffix .txt."
        )
    rows = Rows.of(path, text)
    if len(rows) < 2:
        raise rows.error(-1, "the file is cut after this line. Copy or download it again.")
    code, arcs = rows[1:2].numbers(2)[0]
    if code not in _KINDS:
        raise rows.error(1, f"the instrument type is {code:g}. Give an orbit (-6) or satellite tracking (-9).")
    kind = _KINDS[int(code)]
    epochs = rows[_epoch_rows(rows, arcs)]
    table = epochs.numbers(1 + _COLUMNS[kind])
    if (outside := (table[:, 0] < 1) | (table[:, 0] > _LAST_MJD)).any():
        raise epochs.error(outside.argmax(), "the first column is not a modified Julian date. Mend it.")
    day, microseconds = np.divmod(_microseconds(epochs), DAY * _MICROSECONDS)
    return InstrumentFile(kind, day, microseconds / _MICROSECONDS, np.ascontiguousarray(table[:, 1:]))


def _epoch_rows(rows: Rows, arcs: float) -> Integers:
    """Which rows are epochs. Each arc starts with a row that holds only their number."""
    heads = [row for row, text in enumerate(rows.texts) if text.isascii() and text.isdigit() and row >= 2]
    if len(rows) > 2 and heads[:1] != [2]:
        raise rows.error(2, "expected the number of epochs of the first arc. Add it as a line of its own.")
    for head, following in zip(heads, [*heads[1:], len(rows)], strict=False):
        if float(rows.texts[head]) != following - head - 1:
            raise rows.error(
                head,
                f"this arc should have {rows.texts[head][:20]} epochs, but has {following - head - 1}. "
                "If the file is cut, copy it again; otherwise mend the count.",
            )
    if len(heads) != arcs:
        raise rows.error(
            1,
            f"the file should have {arcs:g} arcs, but has {len(heads)}. "
            "If it is cut, copy it again; otherwise mend the count.",
        )
    if len(rows) == 2 + len(heads):
        raise rows.error(1, "the file holds no epochs. Give one that does.")
    return np.delete(np.arange(len(rows)), [0, 1, *heads])


def _microseconds(epochs: Rows) -> Integers:
    """Since MJD 0. The dates are read as decimals, because a double would lose 0.6 µs."""
    per_day = Decimal(DAY * _MICROSECONDS)
    times = np.array([round(Decimal(word.lower().replace("d", "e")) * per_day) for word in epochs.words(0)])
    if (stalled := np.diff(times) <= 0).any():
        row = stalled.argmax()
        fault = "repeats" if times[row + 1] == times[row] else "lies before"
        raise epochs.error(
            row + 1, f"this epoch {fault} that of line {epochs.lines[row]}. Give each epoch once, in order of time."
        )
    return times
