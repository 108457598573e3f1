"""Whole solutions by normal points, against those from every epoch."""

import numpy as np
import pytest

from fss.scenario.presets import preset_text
from tests.support import COLOURED, PAIR, SMALL, field, in_sigmas, rms, run, scenario


def tables_of(preset):
    text = preset_text(preset)
    return SMALL.replace(PAIR, text[text.index("[[satellite]]") : text.index("[noise]")])


ORBIT_ONLY = SMALL.replace(PAIR, '[[satellite]]\nname = "champ"\naltitude = 400e3\ninclination = 87\n')
HIGH_LOW = ("noise.ranging=high-low", "noise.accelerometer=mobile", "sampling=60", "estimate.arc_length=3600")
CASES = {
    "white": (SMALL, ()),
    "half a revolution": (SMALL, ("estimate.arc_length=2775",)),
    "day-long arcs": (SMALL, ("estimate.arc_length=86400",)),
    "short independent arcs": (SMALL, ("estimate.arc_length=600", "estimate.continuous=false")),
    "poor ranging": (SMALL, ("noise.ranging=1e-4",)),
    "laser": (SMALL, COLOURED),
    "microwave": (SMALL, ("noise.ranging=kbr", "noise.accelerometer=grace-fo", "estimate.arc_length=1800")),
    "range": (SMALL, (*COLOURED, "pair.observable=range")),
    "acceleration method": (SMALL, (*COLOURED, "estimate.method=acceleration")),
    "empirical accelerations": (SMALL, ("estimate.empirical_degree=1",)),
    "orbit only": (ORBIT_ONLY, ()),
    "mobile": (tables_of("mobile"), HIGH_LOW),
    "getris": (tables_of("getris"), HIGH_LOW),
}


@pytest.mark.parametrize("case", CASES)
def test_normal_points_give_the_plain_solution(tmp_path, case):
    text, overrides = CASES[case]
    path, out, fields, summaries = scenario(tmp_path, text), tmp_path / "run", [], []
    for choice in ("true", "false"):
        summaries.append(run(path, out, *overrides, f"estimate.normal_points={choice}", "output.budget=false"))
        fields.append(field(out))
    differences, ratios = in_sigmas(*fields)
    assert rms(differences) < 0.1
    assert np.abs(ratios - 1).max() < 0.01
    assert summaries[0]["sigma0"] == pytest.approx(summaries[1]["sigma0"], abs=0.005)
    assert summaries[0]["sigma0"] == pytest.approx(1, abs=0.02)
    # With 117 unknowns, the RMS of errors over sigmas scatters by 0.07 or more.
    assert 0.7 < summaries[0]["error"]["over_formal_rms"] < 1.35
