"""The random numbers of the synthetic Earth."""

import zlib

import numpy as np

from fss.arrays import Floats
from fss.fields import numbering

# Where the changing parts end.
HIGHEST_DEGREE = 180

_SEED = 20020317


def white_coefficients(name: str, max_degree: int, number: int = 0) -> Floats:
    """A vector of unit variance that depends on `name` and `number` alone. A lower degree is a prefix of it."""
    generator = np.random.default_rng([_SEED, zlib.crc32(name.encode()), number])
    return generator.standard_normal(numbering.count(max_degree))
