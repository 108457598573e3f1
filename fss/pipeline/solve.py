"""The third stage: the solution of all days, and its residuals."""

import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from datetime import date

import numpy as np

from fss.adjustment import sequence
from fss.adjustment.factor import Backend, Singular
from fss.adjustment.lapack import LapackFactor
from fss.fields import numbering
from fss.formats.normals import NormalsFile
from fss.pipeline.days import load_day
from fss.pipeline.mpi import SharedInputError, on_root
from fss.pipeline.progress import progress, say
from fss.pipeline.results import Outcome, Statistics, write_results
from fss.pipeline.run import Run, chosen_solver
from fss.recovery.equations import node_groups
from fss.recovery.postfit import fit_arcs
from fss.scenario.study import Study


def solve(run: Run) -> None:
    began, study, team = time.monotonic(), run.study, run.team
    solver = chosen_solver(study, team.size)
    with run.folder.working_on("solve") if team.rank == 0 else nullcontext():
        days = on_root(team, lambda: _days_with_data(run))
        systems = [NormalsFile(run.folder.normals(day)) for day in days]
        own = study.unknowns.up_to(study.scenario.estimate.daily_degree)
        backend = _backend(solver, len(study.unknowns) - own)
        with progress(team, "solve", len(days) + 2) as advance:
            try:
                solution = sequence.solve(systems, own, backend, team, lambda: advance(1))
            except Singular as failure:
                raise SharedInputError(_explain(failure, study, days)) from None
        statistics = _post_fit(run, days, solution)
        outcome = Outcome(days, systems[0].sides, solution, statistics, solver)
        on_root(team, lambda: write_results(run, outcome, time.monotonic() - began))


def _backend(solver: str, size: int) -> Backend:
    if solver == "lapack":
        return LapackFactor
    from fss.adjustment import petsc

    return petsc.backend(size)


def _days_with_data(run: Run) -> list[date]:
    days = [day for day in run.study.days if NormalsFile(run.folder.normals(day)).totals.equations]
    if not days:
        raise run.study.source.error("start", "no day has observations along with orbits. Check the files' times.")
    if empty := sorted(set(run.study.days) - set(days)):
        say(run.team, f"warning: these days have no observations, and are passed over: {', '.join(map(str, empty))}")
    return days


def _post_fit(run: Run, days: list[date], solution: sequence.Solution) -> Statistics:
    unknowns = run.study.unknowns
    own_days = list(zip(days, solution.own, strict=True))[run.team.rank :: run.team.size]
    shares = []
    with progress(run.team, "residuals", len(own_days)) as advance:
        for day, own in own_days:
            loaded = load_day(run, day)
            estimate = np.concatenate([own.values[:, 0], solution.common.values[len(own.values) :, 0]])
            setup = replace(loaded.setup, reference=loaded.setup.reference.plus(unknowns.spread(estimate)))
            nodes = np.vstack([solution.shared[group.name][:, :1] for group in node_groups(setup, day)])
            fit = fit_arcs(replace(loaded, setup=setup), nodes)
            shares.append((day, fit.counts(), fit.unweighted_squares(), fit.squares, fit.redundancy - len(own.values)))
            advance(1)
        shares = sorted(share for rank in run.team.gather(shares) for share in rank)
    _, counts, unweighted, squares, redundancies = zip(*shares, strict=True)
    total = sum(counts, Counter[str]())
    rms = {kind: float(np.sqrt(sum(day.get(kind, 0) for day in unweighted) / count)) for kind, count in total.items()}
    common = len(unknowns) - len(solution.own[0].values) + run.study.setup.node_size * len(solution.shared)
    redundancy = sum(redundancies) - common
    return Statistics(dict(total), rms, float(np.sqrt(max(sum(squares), 0) / redundancy)) if redundancy > 0 else None)


def _explain(failure: Singular, study: Study, days: list[date]) -> str:
    """Names the first parameter that fails, and the likely cause."""
    index = failure.index - (0 if failure.system is None else 2 * study.setup.node_size)
    if failure.system is not None and index < 0:
        return study.source.message(
            "estimate.continuous",
            f"the system is singular at a satellite's position at a midnight of {days[failure.system]}. Too few "
            "positions are observed near it, or their weights are far too low: set continuous = false.",
        )
    name = numbering.name(int(study.unknowns.indices[index]))
    if failure.system is not None:
        return study.source.message(
            "estimate.daily_degree",
            f"the system is singular at {name} of the daily field of {days[failure.system]}. That day's tracks "
            "cannot carry this daily degree: lower it.",
        )
    degree, order = (
        int(numbering.degrees(study.unknowns.max_degree)[study.unknowns.indices[index]]),
        study.resolvable_order(len(days)),
    )
    cause = (
        f"The tracks of {len(days)} day(s) are too sparse for it; they resolve orders up to about {order}"
        if degree > order / 2
        else "The orbits are likely too high for it, leave the poles out, or have too few observations"
    )
    return study.source.message(
        "estimate.max_degree",
        f"the system is singular, first at {name}. {cause}. Lower max_degree or max_order, or give more days.",
    )
