"""World positions under the specification's three systems: inline/crossline, IJK and XYZ."""

from dataclasses import dataclass

import numpy as np

from vdstools.core.arrays import Array
from vdstools.vds.model import metadata_keys
from vdstools.vds.model.description import Description

_DOWNWARDS = ("sample", "time", "depth")


@dataclass(frozen=True)
class World:
    """Position = origin + the sum over the axes of coordinate times step."""

    system: str
    origin: Array
    steps: Array
    """One X, Y, Z row for each axis; zero for an axis that has no place in space."""

    def position(self, coordinates: Array) -> Array:
        position: Array = self.origin + coordinates @ self.steps
        return position


def world_of(description: Description) -> World | None:
    """None if the dataset does not say where it is."""
    metadata = description.metadata
    names = [axis.name.lower() for axis in description.axes]
    directions: dict[str, tuple[float, ...]] = dict.fromkeys(_DOWNWARDS, (0, 0, -1))
    directions |= {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}
    spacings = {
        "inline": metadata.vector(metadata_keys.INLINE_SPACING),
        "crossline": metadata.vector(metadata_keys.CROSSLINE_SPACING),
    }
    lines = {name: (*step, 0) for name, step in spacings.items() if step and any(step) and name in names}
    vectors = {name.lower(): metadata.vector(key) for name, key in metadata_keys.STEP_VECTORS.items()}
    ijk = {name: step for name, step in vectors.items() if step and any(step) and name in names}
    origin: tuple[float, ...]
    if lines:
        system, origin = "inline/crossline", (*(metadata.vector(metadata_keys.ORIGIN) or (0, 0)), 0)
    elif ijk:
        system, origin = "IJK", metadata.vector(metadata_keys.ORIGIN_3D) or (0, 0, 0)
    elif "x" in names or "y" in names:
        system, origin = "XYZ", (0, 0, 0)
    else:
        return None
    directions |= lines or ijk
    world = World(system, np.array(origin, float), np.array([directions.get(n, (0, 0, 0)) for n in names], float))
    return world if np.isfinite(world.origin).all() and np.isfinite(world.steps).all() else None


def map_axes(description: Description) -> tuple[int, int] | None:
    """The positions of the two axes that span the map: (Inline, Crossline), (I, J) or (X, Y)."""
    for pair in (("Inline", "Crossline"), ("I", "J"), ("X", "Y")):
        first, second = map(description.position_of, pair)
        if first is not None and second is not None:
            return first, second
    return None


def map_transform(description: Description) -> tuple[Array, Array] | None:
    """The origin and the 2 x 2 steps that take the coordinates of `map_axes` to X and Y."""
    world, axes = world_of(description), map_axes(description)
    return (world.origin[:2], world.steps[list(axes), :2]) if world and axes else None


def corners(description: Description) -> list[dict[str, float]]:
    """The four corners of the grid, going round it."""
    transform, axes = map_transform(description), map_axes(description)
    if not (transform and axes):
        return []
    slow, fast = (description.axes[position] for position in axes)
    found = []
    for pair in ((slow.first, fast.first), (slow.first, fast.last), (slow.last, fast.last), (slow.last, fast.first)):
        x, y = (transform[0] + np.array(pair) @ transform[1]).tolist()
        found.append({"inline": pair[0], "crossline": pair[1], "x": x, "y": y})
    return found
