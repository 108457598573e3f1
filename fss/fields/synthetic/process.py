"""Random fields that change in time, and can be had for any instant without the ones before."""

import math
from collections.abc import Callable
from functools import lru_cache

from fss.arrays import Floats

# Gives independent vectors of equal size for different numbers.
Pattern = Callable[[int], Floats]
# Gives the vector at an instant [s since MJD 0].
Process = Callable[[int], Floats]


def weather(pattern: Pattern, step: float) -> Process:
    """Turns into a new pattern every `step` seconds, and forgets it after two. Its variance is constant."""
    pattern = lru_cache(8)(pattern)

    def at(instant: int) -> Floats:
        number, rest = divmod(instant, step)
        angle = math.pi / 2 * rest / step
        return math.cos(angle) * pattern(int(number)) + math.sin(angle) * pattern(int(number) + 1)

    return at


def cycle(pattern: Pattern, period: float) -> Process:
    """Runs through the same two patterns, as cosine and sine, every `period` seconds."""
    pattern = lru_cache(2)(pattern)

    def at(instant: int) -> Floats:
        angle = 2 * math.pi * (instant % period) / period
        return math.cos(angle) * pattern(0) + math.sin(angle) * pattern(1)

    return at
