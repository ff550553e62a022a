"""World positions under the specification's three systems: inline/crossline, IJK and XYZ."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Description
from vdstools.vds.model.metadata import Key, Metadata

_Vector = tuple[float, ...]

_ZERO: _Vector = (0, 0, 0)
_DOWNWARDS: _Vector = (0, 0, -1)

# The X, Y, Z steps that follow from the name of an axis alone, in any of the systems.
_FIXED_STEPS: dict[str, _Vector] = {
    "sample": _DOWNWARDS,
    "time": _DOWNWARDS,
    "depth": _DOWNWARDS,
    "x": (1, 0, 0),
    "y": (0, 1, 0),
    "z": (0, 0, 1),
}

# The entries that give the steps of the other axes, by the name of the axis.
_LINE_SPACINGS = {"Inline": metadata_keys.INLINE_SPACING, "Crossline": metadata_keys.CROSSLINE_SPACING}

_MAP_AXIS_NAMES = (("Inline", "Crossline"), ("I", "J"), ("X", "Y"))


@dataclass(frozen=True, kw_only=True)
class World:
    """Where a VDS lies in space. Position = origin + the sum over the axes of coordinate times step."""

    system: str
    """One of "inline/crossline", "IJK" and "XYZ"."""
    origin: Array
    """X, Y and Z where the coordinate on every axis is 0."""
    steps: Array
    """One X, Y, Z row for each axis; zero for an axis that has no place in space."""

    def position(self, coordinates: Array) -> Array:
        """X, Y and Z of a point, or of rows of points, that has one coordinate for each axis."""
        position: Array = self.origin + coordinates @ self.steps
        return position


def world_of(description: Description) -> World | None:
    """Where the VDS lies, in the first system that it has the axes and metadata for. None if it does not say."""
    metadata = description.metadata
    axis_names = [axis.name.lower() for axis in description.axes]

    line_spacings = _stated_steps(metadata, _LINE_SPACINGS, axis_names)
    if line_spacings:
        origin = metadata.vector(metadata_keys.ORIGIN) or (0, 0)
        line_steps = {name: _at_zero_height(spacing) for name, spacing in line_spacings.items()}
        return _finite_world("inline/crossline", _at_zero_height(origin), line_steps, axis_names)

    ijk_steps = _stated_steps(metadata, metadata_keys.STEP_VECTORS, axis_names)
    if ijk_steps:
        origin = metadata.vector(metadata_keys.ORIGIN_3D) or _ZERO
        return _finite_world("IJK", origin, ijk_steps, axis_names)

    if "x" in axis_names or "y" in axis_names:
        return _finite_world("XYZ", _ZERO, {}, axis_names)
    return None


def _stated_steps(metadata: Metadata, keys: dict[str, Key], axis_names: list[str]) -> dict[str, _Vector]:
    """The steps that these entries give to axes of the VDS, by lower-case name.

    A step of zero does not count: that is what SEGYImport writes for a survey without coordinates.
    """
    steps = {}
    for name, key in keys.items():
        step = metadata.vector(key)
        if step and any(step) and name.lower() in axis_names:
            steps[name.lower()] = step
    return steps


def _at_zero_height(map_vector: _Vector) -> _Vector:
    """X and Y with a Z of 0."""
    x, y = map_vector
    return x, y, 0


def _finite_world(
    system: str, origin: _Vector, stated_steps: dict[str, _Vector], axis_names: list[str]
) -> World | None:
    """The world with a step for every axis, or None if any of its numbers is NaN or infinite."""
    steps_by_name = _FIXED_STEPS | stated_steps
    steps = [steps_by_name.get(name, _ZERO) for name in axis_names]
    world = World(system=system, origin=np.array(origin, float), steps=np.array(steps, float))
    if np.isfinite(world.origin).all() and np.isfinite(world.steps).all():
        return world
    return None


def map_axes(description: Description) -> tuple[int, int] | None:
    """The positions of the two axes that span the map: (Inline, Crossline), (I, J) or (X, Y). None without a pair."""
    for first_name, second_name in _MAP_AXIS_NAMES:
        first = description.position_of(first_name)
        second = description.position_of(second_name)
        if first is not None and second is not None:
            return first, second
    return None


def map_transform(description: Description) -> tuple[Array, Array] | None:
    """The origin and the 2 x 2 steps that take the coordinates of `map_axes` to X and Y. None without a map."""
    world = world_of(description)
    positions = map_axes(description)
    if world is None or positions is None:
        return None
    origin = world.origin[:2]
    steps = world.steps[list(positions), :2]
    return origin, steps


def corners(description: Description) -> list[dict[str, float]]:
    """The inline, crossline, X and Y of the four corners of the grid, going round it. Empty without a map."""
    transform = map_transform(description)
    positions = map_axes(description)
    if transform is None or positions is None:
        return []
    origin, steps = transform
    inlines = description.axes[positions[0]]
    crosslines = description.axes[positions[1]]
    corner_lines = [
        (inlines.first, crosslines.first),
        (inlines.first, crosslines.last),
        (inlines.last, crosslines.last),
        (inlines.last, crosslines.first),
    ]

    points = []
    for inline, crossline in corner_lines:
        position = origin + np.array([inline, crossline]) @ steps
        x, y = position.tolist()
        points.append({"inline": inline, "crossline": crossline, "x": x, "y": y})
    return points
