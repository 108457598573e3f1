import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from fss.recovery.fitted_weights import Cascade, empirical_spectrum
from tests.support import run, scenario

ZEROS, POLES = [1, -0.6], [1, -1.8, 0.85]


def test_both_models_find_the_spectrum_of_a_known_arma_process():
    series = signal.lfilter(ZEROS, POLES, np.random.default_rng(0).standard_normal(200_000))
    frequencies = np.geomspace(1e-3, 0.09, 20)
    expected = np.sqrt(2 * 5) * np.abs(signal.freqz(ZEROS, POLES, frequencies, fs=1 / 5)[1])
    table = empirical_spectrum(np.split(series, 50), 5)
    assert_allclose(table(frequencies), expected, rtol=0.12)
    assert_allclose(Cascade.fitted(table, 5)(frequencies), expected, rtol=0.06)


@pytest.mark.parametrize("weights", ["arma", "empirical"])
def test_weights_fitted_to_ranging_noise_give_its_formal_errors(tmp_path, weights):
    path, out, noise = scenario(tmp_path), tmp_path / "run", ("noise.ranging=kbr", "sampling=10")
    rigorous, fitted = run(path, out, *noise), run(path, out, *noise, f"estimate.weights={weights}")
    assert fitted["sigma0"] == pytest.approx(1, abs=0.02)
    assert fitted["formal"]["geoid_rms"] == pytest.approx(rigorous["formal"]["geoid_rms"], rel=0.25)
    assert fitted["formal"] != rigorous["formal"]
