"""What is estimated, and how."""

from dataclasses import dataclass
from typing import Literal

from fss.fields.numbering import Unknowns
from fss.instruments.constellation import Constellation
from fss.orbits.forces import ForceModel

# Bands are never narrower than this degree's, so that they hold the orbit's own slow motions.
_LOWEST_BAND_DEGREE = 10


@dataclass(frozen=True, eq=False)
class Setup:
    constellation: Constellation
    reference: ForceModel
    unknowns: Unknowns
    arc_length: float = 1800
    continuous: bool = True
    normal_points: bool = True
    method: Literal["short-arc", "acceleration"] = "short-arc"
    linearisation: Literal["full", "true-orbit"] = "full"
    empirical_degree: int | None = None

    @property
    def ties_arcs(self) -> bool:
        return self.continuous and self.method == "short-arc"

    @property
    def node_size(self) -> int:
        """The parameters that a day shares with the next: each satellite's position at midnight."""
        return 3 * len(self.constellation.satellites) if self.ties_arcs else 0

    @property
    def band_degree(self) -> int:
        return max(self.unknowns.max_degree, _LOWEST_BAND_DEGREE)
