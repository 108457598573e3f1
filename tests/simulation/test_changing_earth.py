from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fss.earth.time import days_from
from fss.fields import numbering, synthetic
from fss.fields.field import Field
from fss.formats.icgem import write_icgem
from fss.scenario.presets import preset_text
from tests.support import COLOURED, field, rms, run, scenario

START = date(2002, 1, 1)


def degrees(degree):
    return tuple(f"{table}.max_degree={degree}" for table in ("truth", "reference", "estimate"))


@pytest.mark.parametrize(
    ("preset", "more", "sources"),
    [("grace", (), set()), ("getris", ("estimate.daily_degree=3",), {"radiation_pressure"})],
)
def test_the_budget_s_parts_sum_to_the_error(tmp_path, preset, more, sources):
    path, out = scenario(tmp_path, preset_text(preset)), tmp_path / "run"
    summary = run(path, out, "days=2", "sampling=30", *degrees(10), "reference.max_degree=8", *more)
    common = {"position", "ranging", "accelerometer", "attitude", "static", "nontidal_1", "nontidal_2", "ocean_tides"}
    assert set(summary["budget"]) == common | sources
    means = synthetic.nontidal("aohis", 10).mean(START, 2)
    means -= numbering.resized(synthetic.nontidal("dealiasing", 8).mean(START, 2), 10)
    solution = field(out)
    error = solution.coefficients - synthetic.static_field(10).coefficients - means
    parts = sum(field(out / "budget" / f"{name}.gfc").coefficients for name in summary["budget"])
    assert rms((parts - error)[4:] / solution.sigmas[4:]) < 0.01
    assert summary["error"]["geoid_rms"] == pytest.approx(6378136.3 * np.linalg.norm(error), rel=1e-6)


def test_a_part_of_the_budget_is_the_error_of_a_run_with_that_source_alone(tmp_path):
    path, tides = scenario(tmp_path), ("truth.ocean_tides=synthetic", "reference.ocean_tides=synthetic", *degrees(10))
    run(path, tmp_path / "all", *COLOURED, *tides)
    run(path, tmp_path / "alone", *COLOURED, *tides, "noise.add=false")
    error = field(tmp_path / "alone").coefficients - synthetic.static_field(10).coefficients
    assert_allclose(field(tmp_path / "all/budget/ocean_tides.gfc").coefficients, error, atol=1e-4 * np.abs(error).max())


def test_daily_fields_follow_the_truth_and_cut_a_bender_week_s_error(tmp_path):
    # The low degrees take a new value each day, and change within the hour before midnight.
    truth = 3e-11 * np.random.default_rng(0).standard_normal((8, numbering.count(6))) * (numbering.degrees(6) >= 2)
    for day, vector in zip(days_from(START, 8), truth, strict=True):
        for hour in ("00", "23"):
            (tmp_path / f"field_{day}_{hour}.gfc").write_text(write_icgem(Field(vector), "anomaly"))
    path, out = scenario(tmp_path, preset_text("bender")), tmp_path / "run"
    week = ("days=7", "sampling=60", *degrees(16), "estimate.arc_length=5400", f"truth.nontidal={tmp_path}/field_*.gfc")
    week += (
        "reference.nontidal=false",
        "truth.ocean_tides=false",
        "reference.ocean_tides=false",
        "output.budget=false",
    )
    without, with_daily = run(path, out, *week), run(path, out, *week, "estimate.daily_degree=6")
    assert with_daily["error"]["ewh_rms"] < 0.8 * without["error"]["ewh_rms"]
    static = synthetic.static_field(6).coefficients
    daily = np.array([field(out / f"daily/{day}.gfc").coefficients for day in days_from(START, 7)])
    assert rms(daily - static - truth[:7]) < 0.25 * rms(truth)
    assert_allclose(field(out).to_degree(6).coefficients, daily.mean(axis=0), rtol=0, atol=1e-18)
