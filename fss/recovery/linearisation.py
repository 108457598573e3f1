"""An arc's observation equations at every epoch, but for the columns of the gravity field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fss.arrays import Floats
from fss.instruments.accelerometer import sunlight
from fss.instruments.noise import Axes
from fss.orbits.elements import orbit_frames
from fss.recovery.arcs import Arc
from fss.recovery.channels import Channel, channels_of
from fss.recovery.dynamics import Dynamics


@dataclass(frozen=True, eq=False)
class LinearArc:
    """`local` and `reduced` have one matrix per channel: the design of the arc's parameters, and the right-hand sides.

    The parameters are the position corrections at the start, the arc's own (velocities, force scales, biases), and,
    if it is tied, the position corrections at the start of the next arc.
    """

    arc: Arc
    dynamics: list[Dynamics]
    channels: list[Channel]
    local: list[Floats]
    reduced: list[Floats]

    @property
    def force_noise(self) -> list[Axes | None]:
        satellites = self.arc.setup.constellation.satellites
        return [satellites[index].accelerometer.total() for index in self.arc.stretch.satellites]

    @property
    def is_white(self) -> bool:
        return all(channel.noise.is_white for channel in self.channels) and not any(self.force_noise)

    def frames(self, member: int) -> Floats:
        return orbit_frames(self.arc.stretch.tracks[member].states[self.arc.points])


def observed_part(channel: Channel, member: int, response: Floats, refinement: int) -> Floats:
    """What a channel sees of one satellite's response (point, component, column)."""
    return (channel.sensitivities[member][:, None] @ response[refinement * channel.epochs])[:, 0]


def linearise(arc: Arc) -> LinearArc:
    channels = channels_of(arc)
    members = range(len(arc.stretch.satellites))
    dynamics = [arc.dynamics(member) for member in members]
    known, motions = [], []
    for member, motion in enumerate(dynamics):
        disturbed = motion.respond(arc.stretch.disturbing_forces[member][arc.points])
        known.append(np.concatenate([-motion.misclosure[..., None], disturbed], axis=2))
        motions.append(np.concatenate([motion.free_motion, motion.respond(_force_patterns(arc, member))], axis=2))

    start = 3 if arc.setup.method == "short-arc" else 0
    own_sizes = [motion.shape[2] - start for motion in motions] + [channel.biases.shape[1] for channel in channels]
    own = start * len(members) + np.cumsum([0, *own_sizes])
    ties = [channel for channel in channels if channel.kind == "tie"]
    local, reduced = [], []
    for number, channel in enumerate(channels, start=len(members)):
        design, sides = np.zeros((len(channel.epochs), own[-1] + len(ties))), channel.reduced.copy()
        for member in channel.sensitivities:
            columns = np.r_[start * member : start * (member + 1), own[member] : own[member + 1]]
            design[:, columns] = observed_part(channel, member, motions[member], arc.refinement)
            sides += observed_part(channel, member, known[member], arc.refinement)
        if channel.biases.size:
            design[:, own[number] : own[number + 1]] = channel.biases
        if channel.kind == "tie":
            design[:, own[-1] + ties.index(channel)] = -1
        local.append(design)
        reduced.append(sides)
    return LinearArc(arc, dynamics, channels, local, reduced)


def _force_patterns(arc: Arc, member: int) -> Floats:
    """The forces (point, axis, column) whose scales are estimated per arc."""
    stretch, setup = arc.stretch, arc.setup
    index, states = stretch.satellites[member], stretch.tracks[member].states[arc.points]
    patterns = [np.zeros((len(states), 3, 0))]
    if setup.empirical_degree is not None:
        polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(states)), setup.empirical_degree)
        patterns.append(np.einsum("tai,tk->tiak", orbit_frames(states), polynomials).reshape(len(states), 3, -1))
    if setup.constellation.satellites[index].radiation_pressure:
        observations = stretch.day.observations
        light = sunlight(observations.day, setup.constellation.seconds, observations.orbits[index, :, :3])
        patterns.append(stretch.grid.take(light)[arc.points, :, None])
    return np.concatenate(patterns, axis=2)
