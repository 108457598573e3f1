"""Finding outliers among residuals. They get the weight zero."""

from dataclasses import replace

import numpy as np

from fss.arrays import Flags, Floats
from fss.instruments.observations import Observations
from fss.recovery.postfit import Fit

# In robust sigmas. Normal noise passes this once in 150,000 values.
_LIMIT = 4.5
_SIGMA_PER_MEDIAN = 1.4826
_FEWEST_VALUES = 20


def without_outliers(fit: Fit) -> Observations | None:
    """None if there are none. A position goes with all its coordinates."""
    observations = fit.day.observations
    ranging, positions, found = observations.ranging.copy(), observations.positions.copy(), False
    for arc, channel, values in fit.channels():
        epochs = arc.first + channel.epochs[_outlying(values[:, 0], channel.noise.sigma, channel.epochs)]
        found |= len(epochs) > 0
        if channel.kind != "position":
            ranging[channel.connection, epochs] = np.nan
        for member in channel.sensitivities if channel.kind == "position" else ():
            positions[arc.stretch.satellites[member], epochs] = np.nan
    return replace(observations, ranging=ranging, positions=positions) if found else None


def _outlying(residuals: Floats, sigma: float, epochs: np.ndarray) -> Flags:
    """Far from the fit, or a spike against its neighbours, which shows even under a strong slow signal.

    What is within the noise that the weights assume is never an outlier, however smooth its neighbours.
    """
    if len(residuals) < _FEWEST_VALUES:
        return np.zeros(len(residuals), bool)
    share = (epochs[1:-1] - epochs[:-2]) / (epochs[2:] - epochs[:-2])
    spikes = np.abs(residuals[1:-1] - (1 - share) * residuals[:-2] - share * residuals[2:])
    stands_out = (spikes > _limit(spikes, sigma)) & (np.diff(epochs, 2) == 0)
    # A spike also lifts its neighbours' values, to half its own.
    stands_out &= (spikes >= np.append(spikes[1:], 0)) & (spikes >= np.append(0, spikes[:-1]))
    distances = np.abs(residuals - np.median(residuals))
    return (distances > _limit(distances, sigma)) | np.pad(stands_out, 1)


def _limit(sizes: Floats, sigma: float) -> float:
    return _LIMIT * max(_SIGMA_PER_MEDIAN * float(np.median(sizes)), sigma)
