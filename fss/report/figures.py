"""The report's plots, as inline SVG."""

import io
from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fss.fields.love import water_height_factors

# Label, colour, dashes and width. The colours are Okabe and Ito's (2008), which the colour-blind can tell apart.
_STYLES = {
    "signal": ("signal", "#999999", "-", 2.5),
    "estimate": ("estimate minus reference", "#999999", "-", 2.5),
    "error": ("error", "#000000", "-", 2.0),
    "formal": ("formal error", "#0072B2", "--", 1.5),
    "position": ("positions", "#56B4E9", "-", 1.2),
    "ranging": ("ranging", "#D55E00", "-", 1.2),
    "accelerometer": ("accelerometer", "#009E73", "-", 1.2),
    "attitude": ("star camera", "#009E73", ":", 1.2),
    "radiation_pressure": ("radiation pressure", "#E69F00", ":", 1.2),
    "other_forces": ("other forces", "#CC79A7", ":", 1.2),
    "static": ("static field", "#999999", ":", 1.2),
    "nontidal": ("non-tidal aliasing", "#E69F00", "-", 1.2),
    "ocean_tides": ("ocean tide aliasing", "#CC79A7", "-", 1.2),
}


def _kind_and_number(name: str) -> tuple[str, int]:
    """The parts of a sum are named like nontidal_2."""
    kind, _, number = name.rpartition("_")
    return (kind, int(number)) if number.isdecimal() else (name, 0)


def label(name: str) -> str:
    kind, number = _kind_and_number(name)
    return _STYLES[kind][0] + (f", part {number}" if number else "")


def degree_figure(geoid_by_degree: Mapping[str, list[float]], water: bool) -> str:
    """Curves from degree 2, in mm of geoid or in cm of water."""
    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, metres in geoid_by_degree.items():
        values = np.array(metres) * (100 * water_height_factors(len(metres) - 1) if water else 1000)
        if values[2:].any():
            kind, number = _kind_and_number(name)
            _, colour, dashes, width = _STYLES[kind]
            dashes = ("-", "--", "-.", ":")[(number - 1) % 4] if number else dashes
            marker = "o" if len(values) < 5 else ""
            axes.plot(
                np.arange(2, len(values)),
                values[2:],
                color=colour,
                ls=dashes,
                lw=width,
                marker=marker,
                label=label(name),
            )
    axes.set_yscale("log", nonpositive="mask")
    # A source at the level of rounding would otherwise squeeze all the others.
    axes.set_ylim(bottom=max(axes.get_ylim()[0], axes.get_ylim()[1] * 1e-9))
    axes.set(xlabel="degree", ylabel="degree RMS [cm water height]" if water else "degree RMS [mm geoid]")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(x=0)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    return as_svg(figure, "water" if water else "geoid")


def as_svg(figure: Figure, name: str) -> str:
    """`name` keeps its identifiers apart from those of the page's other figures."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]
