"""Observations from the user's files, put on the scenario's epochs."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from fss.arrays import Floats
from fss.earth.constants import DAY, RADIUS
from fss.earth.quaternions import matrices_of
from fss.earth.time import MJD_ZERO
from fss.errors import InputError
from fss.instruments.observations import Observations
from fss.instruments.ranging import DERIVATIVES
from fss.instruments.records import AttitudeRecords
from fss.instruments.resampling import SAME_EPOCH
from fss.orbits.integration import LOWEST_ALTITUDE
from fss.pipeline.sources import Source, read_source
from fss.scenario.study import Study

# Positions this far [m] from the evaluation orbit belong to another satellite, or to another frame.
_FARTHEST_POSITIONS = 5e3
_LONGEST_ORBIT_STEP = 120


@dataclass(frozen=True, eq=False)
class _Satellite:
    orbit: Source
    positions: Source
    accelerometer: Source | None
    attitude: Source | None


@dataclass(frozen=True, eq=False)
class Archive:
    study: Study
    satellites: list[_Satellite]
    ranging: list[Source]

    @classmethod
    def read(cls, study: Study) -> Archive:
        """Reads and checks all the files."""
        satellites = []
        for files in study.mission.files.satellites:
            orbit = read_source(files.orbit, "orbit", study)
            satellites.append(
                _Satellite(
                    orbit,
                    orbit if files.positions == files.orbit else read_source(files.positions, "orbit", study),
                    read_source(files.accelerometer, "accelerometer", study) if files.accelerometer else None,
                    read_source(files.attitude, "attitude", study) if files.attitude else None,
                )
            )
            _check_satellite(satellites[-1])
        archive = cls(
            study, satellites, [read_source(paths, "ranging", study) for paths in study.mission.files.ranging]
        )
        archive._check_links()
        return archive

    def _sources(self) -> dict[str, Source]:
        constellation, named = self.study.mission.constellation, dict[str, Source]()
        for satellite, own in zip(constellation.satellites, self.satellites, strict=True):
            named |= {f"{kind} of {satellite.name}": source for kind, source in vars(own).items() if source}
        return named | {f"ranging {c.name}": s for c, s in zip(constellation.connections, self.ranging, strict=True)}

    def passed_over(self, day: date) -> dict[str, dict[str, Any]]:
        """By series: the epochs that are flagged or lie between the run's, and the gaps in seconds of the day."""
        start, sampling, facts = (day - self.study.scenario.start).days * DAY, self.study.scenario.sampling, {}
        for name, source in self._sources().items():
            times = source.series.between(start, start + DAY - 1e-3).times
            between = np.abs(times - sampling * np.round(times / sampling)) > 1000 * SAME_EPOCH
            facts[name] = {
                "flagged": int(np.count_nonzero((source.flagged >= start) & (source.flagged < start + DAY))),
                "between_epochs": int(between.sum()) if name.startswith(("positions", "ranging")) else 0,
                "gaps": (np.reshape(source.series.gaps(start, start + DAY), (-1, 2)) - start).round(3).tolist(),
            }
        return facts

    def day(self, day: date) -> Observations:
        constellation = self.study.mission.constellation
        epochs = (day - self.study.scenario.start).days * DAY + constellation.seconds
        accelerations, attitudes = zip(*(self._surface_force(own, epochs) for own in self.satellites), strict=True)
        ranging, breaks = np.empty((2, len(self.ranging), constellation.epochs))
        for number, (source, connection) in enumerate(zip(self.ranging, constellation.connections, strict=True)):
            ranging[number] = source.series.picked(epochs[:-1])[:, DERIVATIVES[connection.link.observable]]
            breaks[number] = np.histogram(source.breaks, epochs - constellation.sampling + SAME_EPOCH)[0]
        return Observations(
            day,
            orbits=np.array([own.orbit.series.orbit(epochs) for own in self.satellites]),
            accelerations=np.array(accelerations),
            attitudes=np.array(attitudes),
            positions=np.array([_positions(own.positions, epochs[:-1]) for own in self.satellites]),
            ranging=ranging,
            breaks=breaks > 0,
        )

    def _surface_force(self, own: _Satellite, epochs: Floats) -> tuple[Floats, Floats]:
        """The readings in the inertial frame, and the attitude that turned them."""
        if own.accelerometer is None or own.attitude is None:
            return np.zeros((len(epochs), 3)), np.full((len(epochs), 4), np.nan)
        bridge = own.attitude.series.longest_bridge
        near = own.attitude.series.between(epochs[0] - bridge, epochs[-1] + bridge)
        nothing = np.zeros(len(near.times), int)
        records = AttitudeRecords(mjd=nothing, seconds=near.times, flagged=nothing > 0, quaternions=near.values)
        attitudes = records.at(MJD_ZERO, epochs, bridge)
        readings = own.accelerometer.series.averaged(epochs, self.study.scenario.sampling)
        return (matrices_of(attitudes) @ readings[..., None])[..., 0], attitudes

    def _check_links(self) -> None:
        sampling = self.study.scenario.sampling
        for connection, source in zip(self.study.mission.constellation.connections, self.ranging, strict=True):
            first, second = (self.satellites[index].orbit for index in (connection.link.first, connection.second))
            if _distance(first, second) < 50:
                raise InputError(f"{first.name} and {second.name}: both hold the same satellite. Give one of each.")
            ends = {first.satellite, second.satellite}
            if (
                source.satellite
                and all(len(end or "") == 1 for end in ends)
                and set(source.satellite.split("+")) != ends
            ):
                raise InputError(
                    f"{source.name}: it ranges {source.satellite}, but the orbits are of {first.satellite} and "
                    f"{second.satellite}. Are the files mixed up?"
                )
            times = source.series.times
            if not np.any(np.abs(times - sampling * np.round(times / sampling)) <= SAME_EPOCH):
                raise InputError(
                    f"{source.name}: none of its times is a multiple of sampling = {sampling:g}. Change that."
                )


def checked(study: Study) -> list[str]:
    """Refuses all bad input, that of the observations' files too. Gives the notes and warnings."""
    lines = study.check()
    if not study.scenario.is_simulated:
        Archive.read(study)
    return lines


def _positions(source: Source, epochs: Floats) -> Floats:
    near = source.series.between(epochs[0] - 1, epochs[-1] + 1)
    return near.picked_states(epochs)[:, :3] if len(near.times) else np.full((len(epochs), 3), np.nan)


def _distance(first: Source, second: Source) -> float:
    """Typical, at some epochs that both have; NaN if there are none."""
    epochs = first.series.times[:: max(len(first.series.times) // 1000, 1)]
    apart = np.linalg.norm((first.series.picked(epochs) - second.series.picked(epochs, 1e-3))[:, :3], axis=1)
    return float(np.nanmedian(apart)) if np.isfinite(apart).any() else np.nan


def _check_satellite(own: _Satellite) -> None:
    orbit = own.orbit
    if not 0 < orbit.series.step <= _LONGEST_ORBIT_STEP:
        raise InputError(
            f"{orbit.name}: its epochs are too few. Give an orbit with one every {_LONGEST_ORBIT_STEP} s or less."
        )
    if np.linalg.norm(orbit.series.values[:, :3], axis=1).min() < RADIUS + LOWEST_ALTITUDE:
        raise InputError(f"{orbit.name}: the orbit goes below 100 km. Check that its positions are in metres.")
    for other in (own.positions, own.accelerometer, own.attitude):
        # Level-1B names a satellite by one letter; other formats have names of their own.
        if (
            other
            and len(other.satellite or "") == len(orbit.satellite or "") == 1
            and other.satellite != orbit.satellite
        ):
            raise InputError(
                f"{other.name}: it is of satellite {other.satellite}, but the orbit {orbit.name} is of "
                f"{orbit.satellite}. Give the files of both satellites in the same order."
            )
    if (apart := _distance(own.positions, orbit)) > _FARTHEST_POSITIONS:
        raise InputError(
            f"{own.positions.name}: these positions lie {apart / 1e3:.0f} km from the orbit {orbit.name}. "
            "Are the satellites mixed up?"
        )
