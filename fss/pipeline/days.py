"""A stored day, made ready for recovery."""

from dataclasses import replace
from datetime import date

from fss.formats.observations import read_observations
from fss.instruments.observations import Disturbance, Observations
from fss.pipeline.run import Run
from fss.recovery.arcs import Day
from fss.recovery.fitted_weights import fitted_setup
from fss.scenario.study import Study
from fss.simulation.measurement import combined, instrument_errors
from fss.simulation.world import model_errors


def load_day(run: Run, day: date) -> Day:
    """With the weights that the scenario asks for."""
    study, observations = run.study, read_observations(run.folder.observations(day))
    weights = study.scenario.estimate.weights
    if weights == "rigorous":
        return Day(study.setup, observations)
    # A simulation can give the residuals of the instruments alone, free of the signal.
    noise = [combined("noise", _instrument_errors(study, observations))] if study.scenario.is_simulated else []
    return Day(fitted_setup(Day(study.setup, observations, noise), weights), observations)


def with_budget(study: Study, day: Day) -> Day:
    """With a right-hand side for each source of error."""
    if not study.has_budget:
        return day
    noise = _instrument_errors(study, day.observations) if study.scenario.noise.add else []
    return replace(day, disturbances=[*noise, *model_errors(study.truth, study.reference)])


def _instrument_errors(study: Study, observations: Observations) -> list[Disturbance]:
    return instrument_errors(study.mission.constellation, study.scenario.seed, observations.day, observations.orbits)
