"""A summary in the units that people use, for the terminal and for the report."""

from typing import Any

UNITS = {
    "range_rate": ("range rate", 1e6, "µm/s"),
    "range": ("range", 1e6, "µm"),
    "range_acceleration": ("range acceleration", 1e9, "nm/s²"),
    "position": ("position", 100, "cm"),
}


def size_line(sizes: dict[str, float]) -> str:
    return f"{1000 * sizes['geoid_rms']:.4g} mm geoid, {100 * sizes['ewh_rms']:.4g} cm water"


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    earth = ", synthetic Earth" if summary["synthetic"] else ""
    lines = [
        ("span", f"{summary['days']} day(s) from {summary['start']}{earth}"),
        ("unknowns", f"{summary['unknowns']:,} to degree {summary['max_degree']}"),
    ]
    for kind, (label, factor, unit) in UNITS.items():
        if count := summary["observations"].get(kind):
            lines.append(
                (label, f"{count:,} observations, residuals {factor * summary['residual_rms'][kind]:.4g} {unit}")
            )
    if any(summary["outliers"].values()):
        lines.append(("outliers", ", ".join(f"{n:,} of {UNITS[kind][0]}" for kind, n in summary["outliers"].items())))
    for series, counts in summary["passed_over"].items():
        listed = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)
        lines.append(("passed over", f"{series}: {listed}"))
    if summary["days_without_data"]:
        lines.append(("without data", ", ".join(summary["days_without_data"])))
    if summary["sigma0"] is not None:
        lines.append(("sigma0", f"{summary['sigma0']:.4g}"))
    if summary["unknowns"]:
        names = {"signal": "signal", "error": "error", "formal": "formal error"}
        lines += [(label, size_line(summary[key])) for key, label in names.items() if key in summary]
        if "error" in summary:
            lines.append(("error / formal", f"{summary['error']['over_formal_rms']:.3g} RMS"))
    stages = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in summary["seconds"].items())
    return [*lines, ("time", f"{stages}; {summary['ranks']} rank(s), {summary['solver']}")]
