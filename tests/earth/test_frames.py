from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.earth.constants import DAY, ROTATION_RATE
from fss.earth.frames import matrices_and_rates
from fss.earth.orientation import packaged_table
from fss.earth.rotation import AngleRotation, IersRotation
from fss.formats.tracking import read_tracking

ROTATION = IersRotation(packaged_table())
ORBIT_RADIUS = 7e6


@pytest.fixture(scope="module")
def grace_c(data):
    return [
        read_tracking(data / f"orbits/gracefo_2021-07-17/GRACE-C_59412_orbit_{frame}.orb.gz")
        for frame in ("crf", "trf")
    ]


def distance_rms(first, second):
    return np.sqrt(np.mean(np.sum((first - second) ** 2, axis=1)))


def test_matrices_and_rates_are_those_of_the_full_series():
    day, seconds = date(2016, 12, 31), np.random.default_rng(1).uniform(100, DAY - 100, 40)
    matrices, rates = matrices_and_rates(ROTATION, day, seconds)
    assert_allclose(matrices, ROTATION.matrices(day, seconds), rtol=0, atol=1e-14)
    weights = {-20: 1, -10: -8, 10: 8, 20: -1}
    differences = sum(weight * ROTATION.matrices(day, seconds + step) for step, weight in weights.items()) / 120
    assert np.abs(rates - differences).max() * ORBIT_RADIUS < 1e-8


def test_a_rotation_that_jumps_at_a_leap_second_keeps_its_rate():
    day, seconds = date(2017, 1, 1), np.arange(0.0, 40.0)
    matrices, rates = matrices_and_rates(AngleRotation(), day, seconds)
    assert_allclose(matrices, AngleRotation().matrices(day, seconds), rtol=0, atol=1e-14)
    assert_allclose(rates[:, 0], ROTATION_RATE * matrices[:, 1], rtol=0, atol=1e-13)


def test_grace_c_meets_its_own_terrestrial_orbit_within_a_centimetre(grace_c):
    # The file was turned without the subdaily terms.
    celestial, terrestrial = grace_c
    turned = celestial.in_frame("terrestrial", IersRotation(packaged_table(), subdaily=False))
    assert distance_rms(turned.positions, terrestrial.positions) < 0.01
    assert distance_rms(turned.velocities, terrestrial.velocities) < 3e-5


def test_with_the_subdaily_terms_it_does_so_in_each_coordinate(grace_c):
    celestial, terrestrial = grace_c
    apart = terrestrial.inertial_states(ROTATION)[:, :3] - celestial.positions
    assert np.sqrt(np.mean(apart**2, axis=0)).max() < 0.01


def test_turning_an_orbit_there_and_back_changes_nothing(data):
    orbit = read_tracking(data / "l1b/grace_2014-01-15/GNV1B_2014-01-15_A_02.dat")
    back = orbit.in_frame("inertial", ROTATION).in_frame("terrestrial", ROTATION)
    assert_allclose(back.positions, orbit.positions, rtol=0, atol=1e-7)
    assert_allclose(back.velocities, orbit.velocities, rtol=0, atol=1e-8)
