"""Constants, time scales, Earth rotation, Sun and Moon."""
