import numpy as np
import pyshtools
import pytest
from numpy.testing import assert_allclose

from fss.analysis.spectra import degree_rms, total_rms


def test_the_degree_rms_is_the_root_of_the_power_spectrum():
    cilm = pyshtools.SHCoeffs.from_random(np.ones(9), seed=1).coeffs
    vector = np.array([cilm[i, n, m] for n in range(9) for m in range(n + 1) for i in range(2 if m else 1)])
    assert_allclose(degree_rms(vector, "geoid"), 6378136.3 * np.sqrt(pyshtools.spectralanalysis.spectrum(cilm)))


def test_the_total_leaves_out_degrees_zero_and_one():
    vector = np.array([1, 1, 1, 1, 3e-10, 0, 0, 0, 4e-10])
    assert total_rms(vector, "geoid") == pytest.approx(6378136.3 * 5e-10)
    assert total_rms(vector, "ewh") == pytest.approx(6378136.3 * 5e-10 * 5517 * 5 / (3000 * (1 - 0.30516104)))
