"""The constants that every model is brought to. SI units; Petit and Luzum (2010) unless stated."""

import math

GM = 3.986004415e14
RADIUS = 6378136.3
J2 = 1.0826359e-3
DAY = 86400
YEAR = 365.25 * DAY

GM_SUN = 1.32712442099e20
GM_MOON = 0.0123000371 * GM

TURNS_PER_DAY = 1.00273781191135448
ROTATION_RATE = 2 * math.pi * TURNS_PER_DAY / DAY

# Zero-tide C20 minus tide-free C20, and the Love number that it holds.
PERMANENT_TIDE_C20 = -4.1736e-9
LOVE_K20 = 0.30190

EARTH_DENSITY = 5517.0
WATER_DENSITY = 1000.0
