"""The size of a field, by degree and in all."""

from typing import Literal

import numpy as np

from fss.arrays import Floats
from fss.earth.constants import RADIUS
from fss.fields import numbering
from fss.fields.love import water_height_factors

Quantity = Literal["geoid", "ewh"]


def degree_rms(vector: Floats, quantity: Quantity) -> Floats:
    """R √Σ_m (C² + S²) [m] of geoid or water height, for each degree from 0, along the last axis."""
    max_degree = numbering.max_degree_of(vector.shape[-1])
    geoid = RADIUS * np.sqrt(np.add.reduceat(vector**2, np.arange(max_degree + 1) ** 2, axis=-1))
    return geoid if quantity == "geoid" else geoid * water_height_factors(max_degree)


def total_rms(vector: Floats, quantity: Quantity) -> float:
    """The RMS [m] over the sphere of degrees 2 and up."""
    return float(np.linalg.norm(degree_rms(vector, quantity)[2:]))
