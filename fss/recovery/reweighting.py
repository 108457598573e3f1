"""A day's weights from its own residuals."""

from dataclasses import dataclass, replace
from typing import Literal

from fss.arrays import Floats
from fss.recovery.arcs import Day
from fss.recovery.fitted_weights import as_white, with_fitted_spectra
from fss.recovery.outliers import without_outliers
from fss.recovery.postfit import fit_arcs
from fss.recovery.variance_components import with_estimated_variances

_MOST_PASSES = 8
_SETTLED = 0.02


@dataclass(frozen=True)
class Reweighting:
    robust: bool = False
    variance_components: bool = False
    spectrum: Literal["arma", "empirical"] | None = None

    def apply(self, day: Day, estimate: Floats | None, field_share: float) -> Day:
        """The residuals are those of each arc on its own, in the reference plus the `estimate` so far.

        A spectrum is fitted to the last right-hand side, which a simulation can make the instruments' noise alone.
        """
        reference = day.setup.reference if estimate is None else day.setup.reference.plus(estimate)

        def alone(trial: Day) -> Day:
            return replace(trial, setup=replace(trial.setup, reference=reference, arcs_alone=True))

        if self.spectrum:
            day = as_white(day)
        if self.robust:
            # Where the noise is to be estimated, the scenario's is no measure of an outlier.
            day = replace(day, observations=without_outliers(alone(day), 1e-3 if self.variance_components else 1.0))
        for _ in range(_MOST_PASSES if self.variance_components else 0):
            day, change = with_estimated_variances(fit_arcs(alone(day)), day, field_share)
            if change < _SETTLED:
                break
        return with_fitted_spectra(day, lambda trial: fit_arcs(alone(trial)), self.spectrum) if self.spectrum else day
