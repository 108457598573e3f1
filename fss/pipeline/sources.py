"""One instrument's files, joined into one series."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fss.arrays import Floats
from fss.earth.constants import DAY
from fss.earth.time import from_mjd
from fss.errors import InputError
from fss.formats.tracking import read_tracking
from fss.instruments.records import AccelerometerRecords, Kind, OrbitRecords, RangingRecords, Records
from fss.instruments.resampling import SAME_EPOCH, Series
from fss.scenario.study import Study

# What is kept beyond the run's ends, for interpolation [s].
_MARGIN = 1800


@dataclass(frozen=True, eq=False)
class Source:
    """`flagged` and `breaks` are times: of the epochs that are left out, and of the changes of a range's bias."""

    name: str
    satellite: str | None
    series: Series
    flagged: Floats
    breaks: Floats


def read_source(paths: list[Path], kind: Kind, study: Study) -> Source:
    """Orbits become inertial states. Where files overlap, the first one's values count."""
    start, end = study.scenario.start, study.scenario.days * DAY
    name = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
    times, values, flagged, days, satellites = [], [], [], [], {}
    breaks: list[Floats] = []
    for path in paths:
        records = read_tracking(path)
        if records.kind != kind:
            raise InputError(f"{path}: it holds {records.kind} data, where {kind} data belong. Are the files mixed up?")
        satellites[records.satellite] = path
        days += [records.mjd[0], records.mjd[-1]]
        seconds = records.seconds_from(start)
        inside = (seconds >= -_MARGIN) & (seconds <= end + _MARGIN)
        if inside.any():
            times.append(seconds[inside & ~records.flagged])
            values.append(_values(records, study)[inside & ~records.flagged])
            flagged.append(seconds[inside & records.flagged])
            breaks.append(seconds[records.breaks] if isinstance(records, RangingRecords) else np.zeros(0))
    if len(satellites) > 1:
        listed = " and ".join(f"{path} of satellite {satellite}" for satellite, path in satellites.items())
        raise InputError(f"one entry names {listed}. Give each satellite's files apart.")
    if not any(np.any((part >= 0) & (part < end)) for part in times):
        raise InputError(
            f"{name}: it spans {from_mjd(int(min(days)))} to {from_mjd(int(max(days)))}, and has no usable data in the "
            f"run's {study.scenario.days} day(s) from {start}. Change start or days."
        )
    joined = np.concatenate(times)
    _, first = np.unique(np.round(joined / (1000 * SAME_EPOCH)), return_index=True)
    series = Series(joined[first], np.concatenate(values)[first])
    return Source(name, next(iter(satellites)), series, np.unique(np.concatenate(flagged)), np.concatenate(breaks))


def _values(records: Records, study: Study) -> Floats:
    if isinstance(records, OrbitRecords):
        return records.inertial_states(study.rotation)
    if isinstance(records, RangingRecords):
        return np.column_stack([records.range, records.rate, records.acceleration])
    return records.linear if isinstance(records, AccelerometerRecords) else records.quaternions
