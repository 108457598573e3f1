"""A seeded Earth of realistic size, so that everything runs with no download."""

from fss.fields.synthetic.static import static_field

__all__ = ["static_field"]
