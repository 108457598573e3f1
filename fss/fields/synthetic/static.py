"""The static field of the synthetic Earth."""

import numpy as np

from fss.fields import numbering
from fss.fields.field import Field
from fss.fields.synthetic.draws import white_coefficients

# The zonals that shape an orbit: C_n0 of GGM05C (Ries et al. 2016), zero-tide, rounded.
_ZONALS = {0: 1.0, 2: -4.8416946e-4, 3: 9.57165e-7, 4: 5.3998e-7, 5: 6.865e-8, 6: -1.4998e-7}


def static_field(max_degree: int) -> Field:
    """The Earth's GM and low zonals; all else is random, with the RMS 1e-5 / n² of Kaula (1966)."""
    n = numbering.degrees(max_degree)
    coefficients = np.where(n >= 2, white_coefficients("static", max_degree) * 1e-5 / np.maximum(n, 1) ** 2, 0.0)
    # The Earth turns about its axis of largest inertia, which leaves no C21 and S21.
    coefficients[(n == 2) & (numbering.orders(max_degree) == 1)] = 0.0
    for degree, value in _ZONALS.items():
        if degree <= max_degree:
            coefficients[numbering.cosine_index(degree, 0)] = value
    return Field(coefficients, tide_system="zero_tide")
