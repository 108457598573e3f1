"""Elements, repeat orbits, force models and integration."""
