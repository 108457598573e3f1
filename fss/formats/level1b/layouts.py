"""The records of the Level-1B products that are used (Case et al. 2010, chapter 6)."""

from dataclasses import dataclass

from fss.formats.timeline import PER_DAY
from fss.instruments.records import Frame, Kind

# Times count from 2000-01-01 12:00:00 GPS.
TIME_ZERO = 51544 * PER_DAY + PER_DAY // 2
FRAMES: dict[str, Frame] = {"E": "terrestrial", "I": "inertial"}
PHASE_BREAK = 0b0000_0001


@dataclass(frozen=True)
class Column:
    """`width` values of the NumPy type `binary`. Names that start with an underscore are not used."""

    name: str
    binary: str
    width: int = 1


@dataclass(frozen=True)
class Layout:
    """`variable` is the name that tells it in a YAML header. `unusable` are the flag bits that rule an epoch out."""

    product: str
    file_type: int
    variable: str
    unusable: int
    columns: tuple[Column, ...]


_TIME, _SATELLITE, _FLAGS = Column("time", ">i4"), Column("satellite", "S1"), Column("flags", "u1")


def _vectors(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, ">f8", 3) for name in names)


LAYOUTS: dict[Kind, Layout] = {
    # Its flags speak only of the overlap with other days.
    "orbit": Layout(
        "GNV1B", 5, "xpos", 0,
        (_TIME, _SATELLITE, Column("frame", "S1"), *_vectors("position", "_sigma", "velocity", "_rate_sigma"), _FLAGS),
    ),
    # Bit 1: the antenna correction is unreliable. Bit 7: data within 5 s are filled in.
    "ranging": Layout(
        "KBR1B", 7, "biased_range", 0b1000_0010,
        (_TIME, *_vectors("ranging"), Column("_ionosphere", ">f8"), *_vectors("light_time", "antenna"),
         Column("_signal_to_noise", ">u2", 4), _FLAGS),
    ),
    # Bit 0: the proof mass's voltage is out of range. Bit 2: a fit residual exceeds 10 µm/s².
    "accelerometer": Layout(
        "ACC1B", 8, "lin_accl_x", 0b0000_0101,
        (_TIME, _SATELLITE, *_vectors("linear", "_angular", "_residual"), _FLAGS),
    ),
    # Bit 0: the epoch is filled in.
    "attitude": Layout(
        "SCA1B", 6, "quatangle", 0b0000_0001,
        (_TIME, _SATELLITE, Column("_camera", "u1"), Column("quaternion", ">f8", 4), Column("_residual", ">f8"),
         _FLAGS),
    ),
}  # fmt: skip
