import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.fields.love import load_love_numbers, water_height_factors


def test_the_short_table_matches_the_full_one(data):
    full = np.loadtxt(data / "auxiliary/love/PREM-LLNs-truncated.dat.gz", skiprows=1, usecols=3, max_rows=1000)
    assert_allclose(1 + load_love_numbers(1000)[1:], 1 + full, rtol=1e-4)


def test_the_water_height_of_degree_two():
    assert water_height_factors(2)[2] == pytest.approx(5517 * 5 / (3000 * (1 - 0.30516104)))
