from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.fields.synthetic import ocean_tides

HOURS = {"Q1": 26.868357, "O1": 25.819342, "P1": 24.065890, "K1": 23.934470}
HOURS |= {"N2": 12.658348, "M2": 12.420601, "S2": 12.0, "K2": 11.967235}


@pytest.mark.parametrize("day", [date(2002, 1, 1), date(2016, 12, 31), date(2017, 1, 1)])
def test_the_arguments_run_at_the_known_periods_even_over_a_leap_second(day):
    tides = ocean_tides("a", 2)
    angles = np.unwrap(tides.arguments(day, np.arange(-3600.0, 90000, 600)), axis=0)
    periods = 2 * np.pi * 600 / np.diff(angles, axis=0) / 3600
    assert np.abs(periods - [HOURS[constituent.name] for constituent in tides.constituents]).max() < 2e-6


def test_the_mean_is_that_of_dense_samples():
    tides, day = ocean_tides("a", 3), date(2002, 1, 1)
    samples = tides.at(day, np.arange(5.0, 2 * 86400, 10))
    assert_allclose(tides.mean(day, 2), samples.mean(axis=0), atol=1e-7 * np.abs(samples).max())
