"""A floor with walls and doors, and a round chair with distance sensors on it. Lengths are metres.

The y axis points ahead of the starting chair, and a heading is in radians clockwise from it.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rolandic.dsp.arrays import Floats

Point = tuple[float, float]
Wall = tuple[Point, Point]

CHAIR_RADIUS = 0.33  # a powered chair is about 65 cm wide
FULL_SPEED, FULL_TURN = 1.5, math.radians(90)  # metres and radians a second, at full scale
SENSOR_REACH = 4.0
_TOUCHING = 0.001  # what a sensor reports against a wall, since 0 would say that it is broken
_SIDE_ANGLES = np.radians(np.arange(20, 101, 5))  # each side's sensors look forward too, to see a doorpost coming
_ACROSS = np.linspace(-1, 1, 15)  # the beams ahead and behind, as shares of the chair's radius


class FreeDistances(NamedTuple):
    """From the chair's edge to the nearest wall on each side."""

    ahead: float
    left: float
    right: float
    behind: float


@dataclass(frozen=True)
class Room:
    """Walls, the middles of the doors in the order of the route, and where the route ends."""

    walls: Sequence[Wall]
    doors: Sequence[Point] = ()
    goal: Point = (0.0, 0.0)


def rooms_in_a_row(door_offsets: Sequence[float], width: float = 5.0, depth: float = 3.0, door: float = 1.2) -> Room:
    """Rooms one behind another, with a door at each x of `door_offsets`. The chair starts in the first, at (0, 0)."""
    near, side = -1.0, width / 2
    far = near + depth * (len(door_offsets) + 1)
    walls = list(itertools.pairwise([(-side, near), (side, near), (side, far), (-side, far), (-side, near)]))
    doors = [(x, near + depth * (index + 1)) for index, x in enumerate(door_offsets)]
    for x, y in doors:
        for start, post in ((-side, x - door / 2), (side, x + door / 2)):
            walls += [((start, y), (post, y)), ((post, y - 0.06), (post, y + 0.06))]
    return Room(walls, doors, (0.0, far - depth / 2))


class ChairBody:
    """A chair that follows its motors at once. A wall stops it, and `bumps` counts how often one has."""

    def __init__(self, room: Room | None = None) -> None:
        ends = np.array(room.walls if room else [], dtype=float).reshape(-1, 2, 2)
        self._starts, self._spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        self.x = self.y = self.heading = 0.0
        self.bumps, self._touching = 0, False

    def move(self, speed: float, turn: float, seconds: float) -> None:
        """`speed` and `turn` are shares of full scale."""
        self.heading += turn * FULL_TURN * seconds
        if not (distance := speed * FULL_SPEED * seconds):
            return
        x, y = self.x + distance * math.sin(self.heading), self.y + distance * math.cos(self.heading)
        if self._nearest_wall(x, y) < CHAIR_RADIUS:
            self.bumps, self._touching = self.bumps + (not self._touching), True
        else:
            self.x, self.y = x, y
            self._touching = self._touching and self._nearest_wall(x, y) < CHAIR_RADIUS + 0.05

    def sense(self) -> FreeDistances:
        """What ideal sensors would report: parallel beams ahead and behind, and a fan to each side."""
        centre = np.array([self.x, self.y])
        across = centre + CHAIR_RADIUS * _ACROSS[:, None] * _direction(np.array([self.heading + math.pi / 2]))
        ahead, behind = (
            self._beams(across, np.full(len(across), self.heading + turn)) - CHAIR_RADIUS * np.sqrt(1 - _ACROSS**2)
            for turn in (0, math.pi)
        )
        left, right = (self._beams(centre[None], self.heading + side * _SIDE_ANGLES) - CHAIR_RADIUS for side in (-1, 1))
        sides = (ahead, left, right, behind)
        return FreeDistances(*(float(np.clip(each.min(), _TOUCHING, SENSOR_REACH)) for each in sides))

    def _nearest_wall(self, x: float, y: float) -> float:
        offsets = np.array([x, y]) - self._starts
        along = np.clip((offsets * self._spans).sum(axis=1) / (self._spans**2).sum(axis=1), 0, 1)
        return float(np.linalg.norm(offsets - along[:, None] * self._spans, axis=1).min(initial=math.inf))

    def _beams(self, origins: Floats, headings: Floats) -> Floats:
        """How far each beam goes before it meets a wall."""
        directions, offsets = _direction(headings)[:, None], self._starts - origins[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):  # a beam along a wall never meets it
            crossing = _cross(directions, self._spans)
            lengths, places = _cross(offsets, self._spans) / crossing, _cross(offsets, directions) / crossing
        return np.where((lengths >= 0) & (places >= 0) & (places <= 1), lengths, np.inf).min(axis=1, initial=np.inf)


def _direction(headings: Floats) -> Floats:
    return np.stack([np.sin(headings), np.cos(headings)], axis=-1)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
