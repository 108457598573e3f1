"""Weights from residuals, as Hauk (2020) takes them: stationary noise of the observations stands for all sensors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fss.arrays import Floats
from fss.instruments.accelerometer import Accelerometer
from fss.instruments.noise import Noise
from fss.instruments.spectra import Table
from fss.recovery.arcs import Day
from fss.recovery.postfit import Fit

_BINS_PER_DECADE = 12
_VALUES_PER_BIN = 12
_SHORTEST_RUN = 16
# The arcs' own parameters and the taper take the power out of a periodogram's first lines.
_FIRST_LINE = 2
_SECTIONS = 4
_LONGEST_BRIDGE = 3
_LOOSE = 1e4
_PASSES = 2


def as_white(day: Day) -> Day:
    """With white noise of the same sigmas, and none of the accelerometers."""
    constellation = day.setup.constellation.with_noise(lambda noise, *_: Noise.white(noise.sigma, noise.sampling))
    satellites = tuple(replace(satellite, accelerometer=Accelerometer()) for satellite in constellation.satellites)
    return replace(day, setup=replace(day.setup, constellation=replace(constellation, satellites=satellites)))


def with_fitted_spectra(day: Day, fitted: Callable[[Day], Fit], model: Literal["arma", "empirical"]) -> Day:
    """From a day with white noise. Each link, and each axis of a cluster's positions, gets a spectrum."""

    def changed(change: Callable[[Noise, str, int], Noise]) -> Day:
        return replace(day, setup=replace(day.setup, constellation=day.setup.constellation.with_noise(change)))

    def loose(noise: Noise, group: str, _: int) -> Noise:
        return Noise.white(noise.sigma * (_LOOSE if group in links else 1), noise.sampling)

    def own_rms(noise: Noise, group: str, axis: int) -> Noise:
        found = float(np.sqrt(np.mean(np.concatenate(runs[group, axis]) ** 2))) if runs[group, axis] else 0.0
        return Noise.white(max(found, noise.sigma), noise.sampling)

    def spectrum(noise: Noise, group: str, axis: int) -> Noise:
        if not runs[group, axis]:
            return noise
        table = empirical_spectrum(runs[group, axis], noise.sampling)
        if group not in links:
            # Positions from a smooth orbit have no fast noise, and yet know nothing of the fast signal.
            table = Table(table.frequencies, tuple(np.maximum(table.densities, noise.spectrum(np.zeros(1))).tolist()))
        return Noise(table if model == "empirical" else Cascade.fitted(table, noise.sampling), noise.sampling)

    # At its instrument's weight, the ranging would bend the orbits by far to take up the accelerometers' noise.
    links = {connection.group for connection in day.setup.constellation.connections}
    runs = _runs(fitted(changed(loose)))
    for _ in range(_PASSES):
        runs = _runs(fitted(changed(own_rms)))
    return changed(spectrum)


def _runs(fit: Fit) -> dict[tuple[str, int], list[Floats]]:
    """By group and axis, the residuals between gaps. Lines bridge single missing values."""
    runs: dict[tuple[str, int], list[Floats]] = defaultdict(list)
    for _, channel, values in fit.channels():
        cuts = np.flatnonzero(np.diff(channel.epochs) > _LONGEST_BRIDGE) + 1
        for epochs, run in zip(np.split(channel.epochs, cuts), np.split(values[:, -1], cuts), strict=True):
            if len(run) >= _SHORTEST_RUN and run.any() and len(run) > 0.8 * np.ptp(epochs):
                runs[channel.group, channel.axis].append(np.interp(np.arange(epochs[0], epochs[-1] + 1), epochs, run))
    return runs


def empirical_spectrum(runs: list[Floats], sampling: float) -> Table:
    """The runs' periodograms, averaged in bands. Its transform is the empirical autocovariance.

    Lagged products would give that directly, but leak the strong slow noise over the weak fast noise.
    """
    lines = []
    for run in runs:
        taper = np.blackman(len(run))
        power = 2 * sampling * np.abs(np.fft.rfft(taper * (run - run.mean()))) ** 2 / np.sum(taper**2)
        lines.append(np.column_stack([np.fft.rfftfreq(len(run), sampling), power])[_FIRST_LINE:])
    merged = np.concatenate(lines)
    frequencies, powers = merged[np.argsort(merged[:, 0])].T
    bands, first = [], 0
    while first < len(frequencies):
        edge = max(frequencies[first] * 10 ** (1 / _BINS_PER_DECADE), frequencies[first : first + _VALUES_PER_BIN][-1])
        last = int(np.searchsorted(frequencies, edge, side="right"))
        last = last if len(frequencies) - last >= _VALUES_PER_BIN else len(frequencies)
        bands.append((float(frequencies[first:last].mean()), float(np.sqrt(powers[first:last].mean()))))
        first = last
    return Table(*zip(*bands, strict=True))


@dataclass(frozen=True)
class Cascade:
    """White noise through ARMA(2, 2) sections. Weighting by it is filtering by their inverses.

    `shape` holds the logarithms of the gain and, for the zeros and then the poles of each section, of their
    frequency [Hz] and damping.
    """

    shape: tuple[float, ...]
    sampling: float

    def __call__(self, frequencies: Floats) -> Floats:
        corner, damping = np.exp(self.shape[1:]).reshape(-1, 2).T
        spread = np.sqrt(damping**2 - 1 + 0j)
        roots = np.exp(-2 * np.pi * corner * self.sampling * np.array([damping + spread, damping - spread]))
        delay = np.exp(-2j * np.pi * self.sampling * frequencies)[:, None, None]
        logarithms = np.log(np.abs(1 - roots * delay)).sum(axis=1)
        return np.exp(self.shape[0] + logarithms[:, 0::2].sum(axis=1) - logarithms[:, 1::2].sum(axis=1))

    @classmethod
    def fitted(cls, table: Table, sampling: float) -> Cascade:
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        frequencies, wanted = np.array(table.frequencies), np.log(table.densities)
        corners = np.repeat(np.log(np.geomspace(frequencies[0], frequencies[-1], _SECTIONS)), 2)
        # Each section starts with its zeros on its poles, and is held there weakly where the data do not care.
        start = np.concatenate([wanted[-1:], np.column_stack([corners, np.full_like(corners, -0.3)]).ravel()])

        def misfit(shape: Floats) -> Floats:
            return np.concatenate(
                [np.log(cls(tuple(shape), sampling)(frequencies)) - wanted, 0.1 * (shape - start)[1:]]
            )

        return cls(tuple(least_squares(misfit, start).x), sampling)
