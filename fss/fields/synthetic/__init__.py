"""A seeded Earth of realistic size, so that everything runs with no download."""

from fss.fields.synthetic.mass import nontidal
from fss.fields.synthetic.static import static_field
from fss.fields.synthetic.tides import ocean_tides

__all__ = ["nontidal", "ocean_tides", "static_field"]
