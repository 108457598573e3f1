from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pyshtools
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fss.earth.constants import GM, RADIUS
from fss.errors import InputError
from fss.fields.field import Field
from fss.formats.icgem import write_icgem
from fss.formats.models import read_model
from fss.formats.text import read_text
from fss.formats.variations import read_nontidal

START = date(2002, 1, 1)
UNIT = np.arange(1.0, 10.0) * 1e-11
MIDNIGHT = np.zeros(1)


@pytest.fixture
def series(save):
    """Five days at six hours, in which field number k is k² UNIT."""
    names = [f"esm_{START + timedelta(days=k // 4)}_{6 * (k % 4):02d}.gfc" for k in range(21)]
    return [save(write_icgem(Field(k**2 * UNIT, tide_system="tide_free"), "esm"), name) for k, name in enumerate(names)]


def test_anomalies_are_linear_between_epochs_and_keep_their_tide_system(series, field):
    variation, notes = read_nontidal(series[::-1], field, 10, START, 2, verify=True)
    assert (variation.max_degree, variation.is_linear, notes) == (2, True, ())
    assert_allclose(variation.at(START, np.array([-100, 10800, 32400, 86400])), np.outer([0, 0.5, 2.5, 16], UNIT))
    assert variation.kinks(START).tolist() == [0, 21600, 43200, 64800, 86400]
    assert_allclose(variation.mean(START, 1), (1 + 4 + 9 + 16 / 2) / 4 * UNIT)


def test_only_the_files_that_are_needed_are_parsed(series, field):
    series[-1].write_text(series[-1].read_text()[:-30])
    read_nontidal(series, field, 2, START, 2, verify=True)
    variation, _ = read_nontidal(series, field, 2, START, 5)
    assert_allclose(variation.at(START, np.array([21600.0])), [UNIT])
    with pytest.raises(InputError, match=r"2002-01-06_00.*cut"):
        read_nontidal(series, field, 2, START, 5, verify=True)


def test_a_series_must_cover_the_run(series, field):
    with pytest.raises(InputError, match=r"01-05_18\.gfc: the series spans 2002-01-01 00:00:00 to 2002-01-05 18:00"):
        read_nontidal(series[:-1], field, 2, START, 5)
    with pytest.raises(InputError, match=r"01-01_06\.gfc.*run starts at 2002-01-01 00:00"):
        read_nontidal(series[1:], field, 2, START, 1)


@pytest.mark.parametrize(("name", "message"), [("b_2002-01-02.gfc", "two fields for one epoch"), ("b.gfc", "no date")])
def test_a_doubled_or_undated_field_is_refused(series, field, save, name, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_nontidal([*series, save(series[0].read_text(), name)], field, 2, START, 1)


def test_a_gap_is_noted(series, field):
    _, notes = read_nontidal(series[:3] + series[5:], field, 2, START, 3)
    assert "gap from 2002-01-01 12:00:00 to 2002-01-02 06:00:00" in notes[0]


@pytest.mark.parametrize(
    "key", ["epoch 2002-01-01T12:00", "epoch 20020101.1200", "time_period 2002001-2002001", "modelname 2002-01-01_12"]
)
def test_the_header_dates_a_field(series, field, save, key):
    series[2] = save(series[2].read_text().replace("errors", f"{key}\nerrors"), "undated.gfc")
    variation, _ = read_nontidal(series, field, 2, START, 1)
    assert_allclose(variation.at(START, np.array([43200.0])), [4 * UNIT])


def test_a_full_field_is_standardised_and_loses_the_static_one(save, field):
    full = field.coefficients.copy()
    full[4] += 4.1736e-9 + 1e-10
    full /= 1.001 ** np.repeat(np.arange(5), 2 * np.arange(5) + 1)
    text = write_icgem(Field(full, GM, RADIUS * 1.001, "tide_free"), "x")
    variation, _ = read_nontidal([save(text, "2002-01-01"), save(text, "2002-01-02")], field, 3, START, 1)
    assert_allclose(variation.at(START, MIDNIGHT)[0], np.eye(16)[4] * 1e-10, atol=1e-18)


def test_daily_kalman_fields_are_small_anomalies(data):
    static = read_model(data / "static/GGM05S.gfc.gz", 60).static().standardised()
    paths = sorted(data.glob("nontidal/*2006-11-*.gfc"))
    variation, notes = read_nontidal(paths, static, 60, date(2006, 11, 14), 1, verify=True)
    assert variation.max_degree == 40
    assert variation.mean(date(2006, 11, 14), 1)[4] == pytest.approx(
        (-4.841692238225e-4 - 4.841692302442e-4) / 2 + 4.8416945732e-4, abs=1e-18
    )
    assert len(notes) == 1
    assert "no tide system" in notes[0]


@pytest.fixture
def aod1b(data):
    return read_text(data / "nontidal/AOD1B_2026-01-01_degree2_extract_07.asc")


@pytest.mark.parametrize("next_hours", [("00", "03", "06"), ("00", "01", "05")])
def test_aod1b_gives_the_sum_of_atmosphere_and_ocean(aod1b, save, field, next_hours):
    following = aod1b
    for old, new in zip(("00", "03", "06"), next_hours, strict=True):
        following = following.replace(f"2026-01-01 {old}", f"2026-01-02 {new}")
    day = date(2026, 1, 1)
    variation, _ = read_nontidal([save(aod1b, "a"), save(following, "b")], field, 9, day, 1, verify=True)
    scale = 3.986004418e14 / GM * (6378136.6 / RADIUS) ** np.array([0, 2, 2])
    expected = scale * [-0.129176499e-9, 0.222394999e-9, -0.157222106e-10]
    assert_allclose(variation.at(day, MIDNIGHT)[0, [0, 4, 8]], expected, rtol=1e-14)
    assert_array_equal(variation.kinks(day), [0, 10800, 21600, 86400])


def test_aod1b_cut_anywhere_is_refused(aod1b, save, field):
    following = save(aod1b.replace("2026-01-01", "2026-01-02"), "b")
    for end in [*range(200, len(aod1b), 37), *range(len(aod1b) - 40, len(aod1b) - 1)]:
        with pytest.raises(InputError, match=r"cut\.asc"):
            read_nontidal([save(aod1b[:end], "cut.asc"), following], field, 2, date(2026, 1, 1), 1, verify=True)


def test_trends_and_waves_agree_with_pyshtools(data):
    path, day = data / "static/GOCO06s_l20.gfc", date(2008, 4, 15)
    cilm, gm, radius = pyshtools.shio.read_icgem_gfc(str(path), lmax=3, epoch="20080415")
    static = read_model(path, 3).static().standardised()
    variation, _ = read_nontidal([path], static, 3, day, 1)
    total = replace(static, coefficients=static.coefficients + variation.at(day, MIDNIGHT)[0])
    vector = np.array([cilm[i, n, m] for n in range(4) for m in range(n + 1) for i in range(2 if m else 1)])
    expected = Field(vector, gm, radius, read_model(path).static().tide_system)
    # pyshtools counts calendar years, which differ from Julian ones by up to a day.
    assert_allclose((total - expected).coefficients, 0, atol=2e-12)
    assert np.abs(variation.at(day, MIDNIGHT)).max() > 5e-11


def test_each_interval_counts_time_from_its_own_start(data):
    path, day = data / "static/EIGEN-6S4-v2-truncated", date(2008, 4, 15)
    rows = [line.split() for line in read_text(path).splitlines()]
    rows = [row for row in rows if row[1:3] == ["2", "0"] and row[7] == "20080101.0000"]
    years = 105 / 365.25
    factors = {"gfct": lambda _: 1, "trnd": lambda _: years, "acos": np.cos, "asin": np.sin}
    c20 = sum(float(row[3]) * factors[row[0]](2 * np.pi * years / float(row[-1])) for row in rows)
    variation, _ = read_nontidal([path], Field(np.eye(9)[0]), 3, day, 1)
    assert len(rows) == 6
    expected = c20 * (6378136.46 / RADIUS) ** 2 - 4.1736e-9
    assert variation.at(day, MIDNIGHT)[0, 4] == pytest.approx(expected, abs=1e-18)


def test_dot_is_a_rate_per_year(data):
    path = data / "static/g007_eigen_05c_coef"
    variation, _ = read_nontidal([path], read_model(path).static().standardised(), 8, date(2008, 10, 1), 1)
    assert variation.at(date(2008, 10, 1), MIDNIGHT)[0, 4] == pytest.approx(4 * 0.1162755e-10, rel=1e-6, abs=0)


def test_the_mean_of_a_model_crosses_its_intervals(data):
    path, start = data / "static/EIGEN-6S4-v2-truncated", date(2004, 12, 20)
    variation, _ = read_nontidal([path], read_model(path).static().standardised(), 3, start, 10)
    assert variation.kinks(date(2004, 12, 26)).tolist() == [3600]
    hourly = variation.at(start, np.arange(1800.0, 10 * 86400, 3600))
    assert_allclose(variation.mean(start, 10), hourly.mean(axis=0), rtol=0, atol=1e-17)
