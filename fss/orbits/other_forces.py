"""The forces that are no harmonics of the Earth."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial

import erfa
import numpy as np

from fss import _kernels
from fss.arrays import Floats
from fss.earth.constants import DAY, GM, GM_MOON, GM_SUN
from fss.earth.moon import moon_positions
from fss.earth.sun import sun_positions
from fss.earth.time import mjd

# The Earth's angular momentum per mass [m²/s].
_SPIN = (0.0, 0.0, 9.8e8)
# Period [s], and the share along track, across track and radial: a steady drag, slow weather, and about
# once, twice and three times per revolution.
_SURFACE_WAVES = np.array(
    [
        [np.inf, -0.8, 0.2, 0.1],
        [31_000, 0.3, 0.6, -0.3],
        [5_700, 0.7, -0.5, 0.9],
        [2_900, -0.3, 0.7, 0.6],
        [1_850, 0.4, 0.5, -0.5],
    ]
)


@dataclass(frozen=True)
class Others:
    """The first two are factors, 1 or 0; the difference of two models may hold -1.

    `non_gravitational` is the size [m/s²] of a made-up surface force, for testing how accelerometers are used.
    """

    sun_moon: float = 0.0
    relativity: float = 0.0
    non_gravitational: float = 0.0

    def add_to(
        self, forces: list[_kernels.Force], day: date, fit: Callable[[Callable[[Floats], Floats]], Floats]
    ) -> None:
        """`fit` turns a function of the seconds into one polynomial per force."""
        if self.sun_moon:
            paths = np.stack([fit(partial(body, day)) for body in (sun_positions, moon_positions)], axis=1)
            for force, path in zip(forces, paths, strict=True):
                force.set_bodies(self.sun_moon * np.array([GM_SUN, GM_MOON]), path)
        if self.relativity:
            before, after = sun_positions(day, np.array([0.0, DAY]))
            slowness = self.relativity / erfa.CMPS**2
            precession = 3 * GM_SUN * slowness * np.cross(before, after) / DAY / np.linalg.norm(before) ** 3
            for force in forces:
                force.set_relativity(np.array([GM, slowness, *_SPIN, *precession]))
        for force in forces if self.non_gravitational else ():
            force.set_waves(self._waves(day))

    def _waves(self, day: date) -> Floats:
        periods = _SURFACE_WAVES[:, 0]
        phases = 2 * np.pi * (mjd(day) * DAY % periods) / periods
        return np.column_stack([2 * np.pi / periods, phases, self.non_gravitational * _SURFACE_WAVES[:, 1:]])

    def surface_force(self, day: date, seconds: Floats) -> Floats:
        """Along track, across track and radial [m/s²]."""
        waves = self._waves(day)
        return np.cos(np.outer(seconds, waves[:, 0]) + waves[:, 1]) @ waves[:, 2:]


NO_OTHERS = Others()
