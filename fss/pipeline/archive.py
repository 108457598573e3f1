"""Observations from the user's files, put on the scenario's epochs."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from fss.arrays import Floats, Integers
from fss.earth.constants import DAY, RADIUS
from fss.earth.time import from_mjd, mjd
from fss.errors import InputError
from fss.formats.groops import Kind, read_instrument
from fss.instruments.observations import Observations
from fss.instruments.ranging import DERIVATIVES
from fss.orbits.integration import LOWEST_ALTITUDE
from fss.scenario.study import Study

# Positions this far [m] from the evaluation orbit belong to another satellite, or to another frame.
_FARTHEST_POSITIONS = 1e3


@dataclass(frozen=True, eq=False)
class _Series:
    """`epochs` count from the run's start."""

    name: str
    epochs: Integers
    values: Floats
    passed_over: int

    def take(self, first: int, count: int) -> Floats:
        inside = slice(*np.searchsorted(self.epochs, [first, first + count]))
        values = np.full((count, self.values.shape[1]), np.nan)
        values[self.epochs[inside] - first] = self.values[inside]
        return values


@dataclass(frozen=True, eq=False)
class Archive:
    """Making one reads and checks all the files."""

    study: Study
    orbits: list[_Series]
    positions: list[_Series]
    ranging: list[_Series]

    @classmethod
    def read(cls, study: Study) -> Archive:
        files = study.mission.archive
        orbits = [_read(paths, "orbit", study) for paths in files.orbits]
        positions = [
            orbit if paths == orbit_paths else _read(paths, "orbit", study)
            for paths, orbit_paths, orbit in zip(files.positions, files.orbits, orbits, strict=True)
        ]
        archive = cls(study, orbits, positions, [_read(paths, "ranging", study) for paths in files.ranging])
        archive._check()
        return archive

    @cached_property
    def notes(self) -> list[str]:
        series = dict.fromkeys((*self.orbits, *self.positions, *self.ranging))
        return [
            f"note: {s.name}: {s.passed_over} epochs between those of the sampling are not used."
            for s in series
            if s.passed_over
        ]

    def day(self, day: date) -> Observations:
        constellation = self.study.mission.constellation
        count = constellation.epochs
        first = (day - self.study.scenario.start).days * count
        orbits = np.array([series.take(first, count + 1)[:, :6] for series in self.orbits])
        positions = np.array([series.take(first, count)[:, :3] for series in self.positions])
        ranging = [
            series.take(first, count)[:, DERIVATIVES[connection.link.observable]]
            for series, connection in zip(self.ranging, constellation.connections, strict=True)
        ]
        return Observations(day, orbits, np.zeros((*orbits.shape[:2], 3)), positions, np.reshape(ranging, (-1, count)))

    def _check(self) -> None:
        sampling = self.study.scenario.sampling
        for orbit, positions in zip(self.orbits, self.positions, strict=True):
            if len(orbit.epochs) < 2 or (step := np.median(np.diff(orbit.epochs))) > 1:
                found = f"every {step * sampling:g} s" if len(orbit.epochs) > 1 else "one epoch"
                raise InputError(f"{orbit.name}: the orbit has {found}, but sampling is {sampling:g}. Raise sampling.")
            radius, speed = np.linalg.norm(orbit.values[:, :6].reshape(-1, 2, 3), axis=2).min(axis=0)
            if radius < RADIUS + LOWEST_ALTITUDE or speed < 100:
                raise InputError(
                    f"{orbit.name}: the orbit is below 100 km or has no velocities. Give positions in m and "
                    "velocities in m/s, in the inertial frame."
                )
            _, here, there = np.intersect1d(orbit.epochs, positions.epochs, return_indices=True)
            apart = np.linalg.norm(orbit.values[here, :3] - positions.values[there, :3], axis=1)
            if len(apart) and np.median(apart) > _FARTHEST_POSITIONS:
                raise InputError(
                    f"{positions.name}: these positions lie {np.median(apart) / 1e3:.0f} km from the orbit "
                    f"{orbit.name}. Are the satellites mixed up?"
                )
        for connection in self.study.mission.constellation.connections:
            first, second = self.orbits[connection.link.first], self.orbits[connection.second]
            _, here, there = np.intersect1d(first.epochs, second.epochs, return_indices=True)
            if not len(here) or np.linalg.norm(first.values[here, :3] - second.values[there, :3], axis=1).min() < 1:
                raise InputError(
                    f"{first.name} and {second.name}: give two orbits of two satellites at the same times."
                )


def _read(paths: list[Path], kind: Kind, study: Study) -> _Series:
    scenario, per_day = study.scenario, study.mission.constellation.epochs
    name = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
    epochs, values, passed_over, days = [], [], 0, []
    for path in paths:
        file = read_instrument(path)
        if file.kind != kind:
            raise InputError(f"{path}: it holds {file.kind} data, where {kind} data belong. Are the files mixed up?")
        places = ((file.mjd - mjd(scenario.start)) * DAY + file.seconds) / scenario.sampling
        inside = (places >= 0) & (places <= scenario.days * per_day)
        on_grid = np.abs(places - np.round(places)) * scenario.sampling < 1.5e-6
        epochs.append(np.round(places[inside & on_grid]).astype(np.int64))
        values.append(file.values[inside & on_grid])
        passed_over += int(np.count_nonzero(inside & ~on_grid))
        days += [file.mjd[0], file.mjd[-1]]
    # Daily files often overlap; the first file's value counts.
    unique, first = np.unique(np.concatenate(epochs), return_index=True)
    if not np.any(unique < scenario.days * per_day):
        raise InputError(
            f"{name}: it spans {from_mjd(int(min(days)))} to {from_mjd(int(max(days)))}, and has no data at the run's "
            f"epochs (every {scenario.sampling:g} s from {scenario.start}). Change start, days or sampling."
        )
    return _Series(name, unique, np.concatenate(values)[first], passed_over)
