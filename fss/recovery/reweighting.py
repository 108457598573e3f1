"""A day's weights from its own residuals."""

from dataclasses import dataclass, replace
from typing import Literal

from fss.arrays import Floats
from fss.recovery.arcs import Day
from fss.recovery.fitted_weights import as_white, with_fitted_spectra
from fss.recovery.outliers import without_outliers
from fss.recovery.postfit import Fit, fit_arcs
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

        def fitted(trial: Day) -> Fit:
            return fit_arcs(replace(trial, setup=replace(trial.setup, reference=reference, arcs_alone=True)))

        if self.spectrum:
            day = as_white(day)
        for _ in range(_MOST_PASSES if self.robust or self.variance_components else 0):
            fit, change = fitted(day), 0.0
            cleaned = without_outliers(fit) if self.robust else None
            if self.variance_components:
                day, change = with_estimated_variances(fit, day, field_share)
            if cleaned is not None:
                day = replace(day, observations=cleaned)
            elif change < _SETTLED:
                break
        return with_fitted_spectra(day, fitted, self.spectrum) if self.spectrum else day
