"""Constants, time scales, Earth rotation and the Sun."""
