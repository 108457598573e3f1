"""Repeat orbits: so many revolutions in so many nodal days."""

import math
from dataclasses import dataclass

from fss.earth.constants import GM, J2, RADIUS, ROTATION_RATE


@dataclass(frozen=True)
class SecularRates:
    """Of the argument of latitude and of the node [rad/s]."""

    latitude: float
    node: float

    @classmethod
    def of(cls, semi_major_axis: float, eccentricity: float, inclination: float) -> "SecularRates":
        """To first order in J2 (Kaula 1966). `inclination` is in radians."""
        motion = math.sqrt(GM / semi_major_axis**3)
        squeeze, cosine = 1 - eccentricity**2, math.cos(inclination)
        scale = 0.75 * motion * J2 * (RADIUS / (semi_major_axis * squeeze)) ** 2
        turning = scale * (5 * cosine**2 - 1 + math.sqrt(squeeze) * (3 * cosine**2 - 1))
        return cls(motion + turning, -2 * scale * cosine)

    @property
    def revolutions_per_day(self) -> float:
        return self.latitude / (ROTATION_RATE - self.node)


@dataclass(frozen=True)
class Repeat:
    revolutions: int
    days: int

    @property
    def max_order(self) -> int:
        """The largest order that the tracks resolve (Weigelt et al. 2013)."""
        return self.revolutions - 1 if (self.revolutions - self.days) % 2 else (self.revolutions - 1) // 2

    def semi_major_axis(self, inclination: float, eccentricity: float = 0.0) -> float:
        """The mean semi-major axis [m] at which the secular rates give this repeat."""
        wanted = self.revolutions / self.days
        axis = (GM / (wanted * ROTATION_RATE) ** 2) ** (1 / 3)
        for _ in range(20):
            # Below the ground the J2 terms would run away; such a result is refused later anyway.
            if axis < RADIUS / 2:
                break
            axis *= (SecularRates.of(axis, eccentricity, inclination).revolutions_per_day / wanted) ** (2 / 3)
        return axis
