"""The second stage: each day's normal equations."""

import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from datetime import date

import numpy as np

from fss.adjustment.team import Team
from fss.adjustment.triangle import Triangle
from fss.arrays import Floats
from fss.earth.constants import GM, RADIUS
from fss.formats.normals import write_normals
from fss.pipeline.days import load_day, with_budget
from fss.pipeline.folder import task_name
from fss.pipeline.progress import progress
from fss.pipeline.run import Run
from fss.pipeline.sharing import shifts
from fss.recovery.daily import daily_normals


def build_normals(run: Run, days: list[date], smallest_team: int) -> None:
    days = run.outdated("normals", days, run.normals_key)
    if not days:
        return
    rank, ranks, plan = run.team.rank, run.team.size, shifts(days, run.team.size, smallest_team)
    # Splitting makes the ranks wait for one another, so all of it comes first.
    teams = [run.team.split(shift.team_of(rank, ranks)) for shift in plan]
    own = [
        (day, team) for shift, team in zip(plan, teams, strict=True) for day in shift.work[shift.team_of(rank, ranks)]
    ]
    with progress(run.team, "normals", len(own)) as advance:
        for day, team in own:
            with run.folder.working_on(task_name("normals", day)) if team.rank == 0 else nullcontext():
                _build_day(run, day, team, advance)
        run.team.gather(None)


def _build_day(run: Run, day: date, team: Team, advance: Callable[[float], None]) -> None:
    began, study = time.monotonic(), run.study
    prepared = with_budget(study, load_day(run, day))
    matrix, totals = daily_normals(prepared, team, advance)
    if team.rank:
        for _ in _pieces(matrix):
            pass
        return
    key, path, unknowns = run.normals_key(day) or "", run.folder.normals(day), study.unknowns
    static = study.reference.static.to_degree(unknowns.max_degree).coefficients[unknowns.indices]
    attributes: dict[str, str | float] = {
        "day": day.isoformat(),
        "input_hash": key,
        "observations": prepared.observation_count(),
        "max_degree": unknowns.max_degree,
        "max_order": unknowns.max_order,
        "gm": GM,
        "radius": RADIUS,
    }
    sides = ["observations", *(part.name for part in prepared.disturbances)]
    with run.folder.writing(path) as scratch:
        write_normals(
            scratch, totals, _pieces(matrix), sides, np.pad(static, (matrix.size - len(static), 0)), attributes
        )
    seconds = (time.monotonic() - began) * team.size / run.team.size
    run.folder.stamp(task_name("normals", day), key, [path], seconds)


def _pieces(matrix: Triangle) -> Iterator[Floats]:
    """The packed panels in order, for rank 0, which thus never holds more than its share and one panel."""
    for owner, panel in matrix.drain():
        if (piece := matrix.team.to_root(panel.packed() if panel else None, owner)) is not None:
            yield piece
