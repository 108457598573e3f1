"""Plots of the post-fit residuals: series, spectrum and map."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

from fss.arrays import Floats
from fss.earth.constants import DAY
from fss.instruments.constellation import Constellation
from fss.instruments.observations import Residuals
from fss.report.facts import UNITS
from fss.report.figures import as_svg

_SERIES_BINS = 720
_SPECTRUM_LENGTH = 21_600
_MAP_SHAPE = (60, 120)
_MOST_PLOTS = 4


@dataclass
class _Digest:
    """What is drawn of one series. It is gathered day by day, so that a year need not be held."""

    title: str
    kind: str
    days: int
    lowest: Floats = field(default_factory=lambda: np.full(_SERIES_BINS, np.nan))
    highest: Floats = field(default_factory=lambda: np.full(_SERIES_BINS, np.nan))
    cells: Floats = field(default_factory=lambda: np.zeros((2, *_MAP_SHAPE)))
    powers: Floats = field(default_factory=lambda: np.zeros(1))
    windows: int = 0
    step: float = 0.0

    def add(self, number: int, values: Floats, longitudes: Floats, latitudes: Floats) -> None:
        present = np.flatnonzero(np.isfinite(values))
        if len(present) < 2:
            return
        bins = ((number + present / len(values)) / self.days * _SERIES_BINS).astype(int)
        np.fmin.at(self.lowest, bins, values[present])
        np.fmax.at(self.highest, bins, values[present])
        span = ((-np.pi / 2, np.pi / 2), (-np.pi, np.pi))
        for cells, weights in zip(self.cells, (values[present], None), strict=True):
            cells += np.histogram2d(latitudes[present], longitudes[present], _MAP_SHAPE, span, weights=weights)[0]
        # Observations may be sparser than the run's epochs. The few that are missing count as zero.
        self.step = self.step or float(np.median(np.diff(present))) * DAY / len(values)
        stride = max(round(self.step * len(values) / DAY), 1)
        length = max(int(_SPECTRUM_LENGTH / self.step), 2)
        series, taper = values[present[0] % stride :: stride], np.blackman(length + 2)[1:-1]
        for window in series[: len(series) // length * length].reshape(-1, length):
            if (weight := np.sum(taper[np.isfinite(window)] ** 2)) > 0.3 * np.sum(taper**2):
                self.powers = (
                    self.powers + 2 * self.step * np.abs(np.fft.rfft(taper * np.nan_to_num(window))) ** 2 / weight
                )
                self.windows += 1

    def draw(self) -> str:
        _, factor, unit = UNITS[self.kind]
        figure = Figure(figsize=(8.5, 5.2), layout="constrained")
        axes = figure.subplot_mosaic("ss;fm", height_ratios=(2, 3), width_ratios=(2, 3))
        times = (np.arange(_SERIES_BINS) + 0.5) * self.days / _SERIES_BINS
        axes["s"].fill_between(times, factor * self.lowest, factor * self.highest, color="#0072B2", lw=0.5)
        axes["s"].set(xlabel="days since the start", ylabel=f"least to most [{unit}]", xlim=(0, self.days))
        if self.windows and self.powers.any():
            frequencies = np.arange(len(self.powers)) / _SPECTRUM_LENGTH
            axes["f"].loglog(frequencies[1:], factor * np.sqrt(self.powers[1:] / self.windows), color="#0072B2", lw=0.7)
        axes["f"].set(xlabel="frequency [Hz]", ylabel=f"density [{unit}/√Hz]")
        axes["f"].grid(alpha=0.3)
        means = factor * self.cells[0] / np.where(self.cells[1] > 0, self.cells[1], np.nan)
        limit = float(np.nanpercentile(np.abs(means), 99)) or 1.0
        image = axes["m"].imshow(
            means, "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=(-180, 180, -90, 90), interpolation="none"
        )
        axes["m"].set(xlabel="longitude [°]", ylabel="latitude [°]", facecolor="#bbbbbb")
        figure.colorbar(image, label=f"mean in 3° cells [{unit}]", shrink=0.8)
        return as_svg(figure, self.title)


def residual_figures(days: Iterable[tuple[int, Residuals]], count: int, constellation: Constellation) -> dict[str, str]:
    """By title: the first links, or without any the first satellites' radial positions. Days come with their number."""
    links = constellation.links[:_MOST_PLOTS]
    ends = [link.first for link in links] or list(range(len(constellation.satellites)))[:_MOST_PLOTS]
    kinds = [str(link.observable) for link in links] or ["position"] * len(ends)
    digests = [
        _Digest(f"{'radial ' * (not links)}{UNITS[kind][0]} of {constellation.satellites[end].name}", kind, count)
        for end, kind in zip(ends, kinds, strict=True)
    ]
    own = [[connection.link is link for connection in constellation.connections] for link in links]
    for number, residuals in days:
        for index, (digest, end) in enumerate(zip(digests, ends, strict=True)):
            # A link tracks one partner at a time, so its connections fill one another's gaps.
            values = np.fmax.reduce(residuals.ranging[own[index]]) if links else residuals.positions[end, :, 2]
            digest.add(number, values, residuals.longitudes[end], residuals.latitudes[end])
    return {digest.title: digest.draw() for digest in digests if digest.cells[1].any()}
