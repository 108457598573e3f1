import numpy as np
import pytest

from fss.fields import numbering
from fss.fields.field import Field


@pytest.fixture
def save(tmp_path):
    def write(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def field():
    coefficients, sigmas = np.random.default_rng(1).uniform(1e-7, 1e-6, (2, numbering.count(4)))
    coefficients[0], coefficients[4] = 1.0, -4.84e-4
    return Field(coefficients, tide_system="zero_tide", sigmas=sigmas)
