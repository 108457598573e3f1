"""The Earth as it is, against the Earth as recovery knows it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from fss.arrays import Floats
from fss.earth.rotation import Rotation
from fss.fields import numbering
from fss.fields.field import Field
from fss.fields.variation import Variation
from fss.instruments.observations import Disturbance
from fss.orbits.forces import ForceModel


@dataclass(frozen=True, eq=False)
class World:
    """A standardised static field and what changes about it. `notes` are for the user."""

    rotation: Rotation
    static: Field
    nontidal: tuple[Variation, ...] = ()
    ocean_tides: tuple[Variation, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def forces(self) -> ForceModel:
        return ForceModel(self.rotation, self.static.coefficients, self.nontidal + self.ocean_tides)


@dataclass(frozen=True)
class _Negated:
    variation: Variation

    @property
    def max_degree(self) -> int:
        return self.variation.max_degree

    @property
    def is_linear(self) -> bool:
        return self.variation.is_linear

    def at(self, day: date, seconds: Floats) -> Floats:
        return -self.variation.at(day, seconds)

    def kinks(self, day: date) -> Floats:
        return self.variation.kinks(day)

    def mean(self, start: date, days: int) -> Floats:
        return -self.variation.mean(start, days)


def model_errors(truth: World, reference: World) -> list[Disturbance]:
    """Truth minus reference, as one force for each kind of model."""
    degree = max(truth.static.max_degree, reference.static.max_degree)
    static = truth.static.to_degree(degree).coefficients - reference.static.to_degree(degree).coefficients
    errors = [Disturbance("static", force=ForceModel(truth.rotation, static))] if static.any() else []
    for name, true, known in (
        ("nontidal", truth.nontidal, reference.nontidal),
        ("ocean_tides", truth.ocean_tides, reference.ocean_tides),
    ):
        if true or known:
            variations = (*true, *map(_Negated, known))
            errors.append(Disturbance(name, force=ForceModel(truth.rotation, np.zeros(1), variations)))
    return errors


def signals(truth: World, reference: World, start: date, days: int, max_degree: int) -> dict[str, Floats]:
    """What a perfect solution of these days would add to the reference's static field, by kind of model.

    Tides are no part of it: whatever is left of them is error.
    """
    static = truth.static.to_degree(max_degree).coefficients - reference.static.to_degree(max_degree).coefficients
    nontidal = np.zeros_like(static)
    for part in (*truth.nontidal, *map(_Negated, reference.nontidal)):
        nontidal += numbering.resized(part.mean(start, days), max_degree)
    return {"static": static, "nontidal": nontidal}
