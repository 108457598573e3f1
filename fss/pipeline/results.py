"""The files that a solution leaves: the fields, the error budget and summary.json."""

import json
import platform
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import version
from typing import Any

import numpy as np

import fss
from fss import _kernels
from fss.adjustment.sequence import Estimate, Solution
from fss.analysis.spectra import degree_rms, total_rms
from fss.arrays import Floats
from fss.fields import numbering
from fss.fields.field import Field
from fss.formats.icgem import write_icgem
from fss.pipeline.gaps import gap_list, passed_over
from fss.pipeline.postfit import Statistics
from fss.pipeline.run import Run
from fss.scenario.study import Study
from fss.scenario.values import is_synthetic
from fss.simulation.world import signals

SUMMARY_VERSION = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    days: list[date]
    sides: list[str]
    solution: Solution
    statistics: Statistics
    solver: str


def write_results(run: Run, outcome: Outcome, seconds: float) -> None:
    study, folder, estimate = run.study, run.folder, run.study.scenario.estimate
    origin = f"Estimated by fss {fss.__version__}" + (" in a synthetic Earth" if _is_synthetic(study) else "")
    span = f"{origin}, from {study.days[0]} to {study.days[-1]}."
    texts = {"solution.gfc": write_icgem(_full_field(study, outcome.solution.common, estimate.max_degree), "fss", span)}
    for day, own in zip(outcome.days, outcome.solution.own, strict=True) if estimate.daily_degree else ():
        texts[f"daily/{day}.gfc"] = write_icgem(_full_field(study, own, estimate.daily_degree), f"fss_{day}", origin)
    errors = _errors(study, outcome)
    for name in outcome.sides[1:]:
        texts[f"budget/{name}.gfc"] = write_icgem(
            Field(errors[name]), name, f"This source's share of the error. {span}"
        )
    summary = _summary(run, outcome, errors, seconds)
    texts["summary.json"] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    if not study.scenario.is_simulated:
        texts["gaps.csv"] = gap_list(run)
    for name, text in texts.items():
        folder.write_text(folder.path / name, text)
    folder.stamp(
        "solve",
        run.solve_key() or "",
        [*(folder.path / name for name in texts), *map(folder.residuals, outcome.days)],
        seconds,
    )


def _is_synthetic(study: Study) -> bool:
    tables = [models for models in (study.scenario.truth, study.scenario.reference) if models]
    return any(is_synthetic(entry) for one in tables for entry in (one.static, *one.nontidal, *one.ocean_tides))


def _full_field(study: Study, estimate: Estimate, degree: int) -> Field:
    values, sigmas = (study.unknowns.spread(part) for part in (estimate.values[:, 0], np.sqrt(estimate.variances)))
    static = study.reference.static.to_degree(study.unknowns.max_degree)
    return replace(static, coefficients=static.coefficients + values, sigmas=sigmas).to_degree(degree)


def _errors(study: Study, outcome: Outcome) -> dict[str, Floats]:
    """By right-hand side, the estimate minus the signal that it should have found; and that signal."""
    if study.scenario.truth is None:
        return {}
    scenario, degree = study.scenario, study.unknowns.max_degree
    true = signals(study.truth, study.reference, scenario.start, scenario.days, degree)
    true["observations"] = np.sum(list(true.values()), axis=0)
    estimated = numbering.degrees(degree) >= 2
    estimates = study.unknowns.spread(outcome.solution.common.values.T)
    errors = {
        name: (values - true.get(name, 0)) * estimated for name, values in zip(outcome.sides, estimates, strict=True)
    }
    return {**errors, "signal": true["observations"] * estimated}


def _sizes(vector: Floats) -> dict[str, float]:
    return {"geoid_rms": total_rms(vector, "geoid"), "ewh_rms": total_rms(vector, "ewh")}


def _summary(run: Run, outcome: Outcome, errors: dict[str, Floats], seconds: float) -> dict[str, Any]:
    study, statistics, common = run.study, outcome.statistics, outcome.solution.common
    sigmas = study.unknowns.spread(np.sqrt(common.variances))
    curves = {"estimate": study.unknowns.spread(common.values[:, 0]), "formal": sigmas}
    summary: dict[str, Any] = {
        "format_version": SUMMARY_VERSION,
        "start": study.scenario.start.isoformat(),
        "days": study.scenario.days,
        "days_without_data": [day.isoformat() for day in sorted(set(study.days) - set(outcome.days))],
        "synthetic": _is_synthetic(study),
        "max_degree": study.unknowns.max_degree,
        "unknowns": len(study.unknowns),
        "ranks": run.team.size,
        "solver": outcome.solver,
        "sigma0": statistics.sigma0,
        "observations": {"range_rate": 0, "position": 0} | dict(statistics.counts),
        "residual_rms": {"range_rate": None, "position": None} | statistics.rms(statistics.squares),
        "noise": statistics.rms(statistics.variances),
        "outliers": dict(statistics.outliers),
        "passed_over": passed_over(run),
        "rounds": run.prior.round + 1 if run.prior else 1,
        "seconds": {"simulate": run.seconds("simulate"), "normals": run.seconds("normals"), "solve": seconds},
        "versions": {
            "fss": fss.__version__,
            "python": platform.python_version(),
            "kernels": _kernels.instruction_set(),
            **{name: version(name) for name in ("numpy", "scipy", "pyerfa", "astropy-iers-data")},
        },
        "formal": _sizes(sigmas),
    }
    if errors:
        ratios = errors["observations"][study.unknowns.indices] / np.sqrt(common.variances)
        over_formal = float(np.sqrt(np.mean(ratios**2))) if len(ratios) else None
        summary["signal"] = _sizes(errors["signal"])
        summary["error"] = {**_sizes(errors["observations"]), "over_formal_rms": over_formal}
        summary["budget"] = {name: _sizes(errors[name]) for name in outcome.sides[1:]}
        curves |= {"signal": errors["signal"], "error": errors["observations"]}
        curves |= {name: errors[name] for name in outcome.sides[1:]}
    if statistics.calibrations:
        summary["accelerometers"] = statistics.calibrations
    summary["geoid_by_degree"] = {name: degree_rms(vector, "geoid").tolist() for name, vector in curves.items()}
    return summary
