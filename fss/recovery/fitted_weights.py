"""Weights from pre-fit residuals, as Hauk (2020) takes them: one stationary noise per link stands for all sensors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fss.arrays import Floats
from fss.instruments.accelerometer import Accelerometer
from fss.instruments.noise import Noise
from fss.instruments.spectra import Spectrum, Table
from fss.recovery.arcs import Day
from fss.recovery.postfit import Residuals, fit_arcs
from fss.recovery.setup import Setup

_BINS_PER_DECADE = 12
_VALUES_PER_BIN = 12
_SHORTEST_RUN = 16
# The arcs' own parameters and the taper take the power out of a periodogram's first lines.
_FIRST_LINE = 2
_SECTIONS = 4


def fitted_setup(day: Day, model: Literal["arma", "empirical"]) -> Setup:
    """Fitted to the day's last right-hand side: the instruments' noise where that is known apart."""
    constellation = day.setup.constellation
    satellites = tuple(replace(satellite, accelerometer=Accelerometer()) for satellite in constellation.satellites)
    white = tuple(
        replace(link, noise=Noise.white(link.noise.sigma, link.noise.sampling)) for link in constellation.links
    )
    first_guess = replace(
        day.setup, constellation=replace(constellation, satellites=satellites, links=white), continuous=False
    )
    residuals = fit_arcs(replace(day, setup=first_guess), np.zeros((0, day.sides))).residuals

    links = []
    for link in constellation.links:
        own = [number for number, connection in enumerate(constellation.connections) if connection.link is link]
        runs = [run for series in residuals if series.channel.connection in own for run in _runs(series)]
        if runs:
            table = empirical_spectrum(runs, constellation.sampling)
            spectrum: Spectrum = table if model == "empirical" else Cascade.fitted(table, constellation.sampling)
            link = replace(link, noise=Noise(spectrum, constellation.sampling))
        links.append(link)
    return replace(day.setup, constellation=replace(constellation, satellites=satellites, links=tuple(links)))


def _runs(series: Residuals) -> list[Floats]:
    runs = np.split(series.values[:, -1], np.flatnonzero(np.diff(series.channel.epochs) > 1) + 1)
    return [run for run in runs if len(run) >= _SHORTEST_RUN and run.any()]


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
