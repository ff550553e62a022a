"""Checking the options that say how to store a VDS, which an import and a copy share. None stands for one left out."""

import re
from collections.abc import Iterable, Sequence

from vdstools.errors import UsageError
from vdstools.options import require_within
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description_json import MOST_AXES
from vdstools.vds.model.layers import Group, group_label, is_group
from vdstools.vds.write.compressions import FINEST_TOLERANCE

_BRICK_SIZES = (32, 64, 128, 256)
_COARSEST_TOLERANCE = 1e6


def method_named(label: str) -> Method:
    """The value of --compression-method."""
    method = Method.from_label(str(label).strip())
    if method is None:
        choices = ", ".join(choice.label for choice in Method)
        raise UsageError(f"--compression-method cannot be '{label}'", advice=f"use {choices}")
    return method


def check_tolerance(tolerance: float | None, method: Method | None) -> None:
    """Refuse a tolerance that is out of range. Scripts give one whatever the method, and only wavelets heed it."""
    if method is None or method.is_wavelet:
        require_within("--tolerance", tolerance, FINEST_TOLERANCE, _COARSEST_TOLERANCE)


def check_brick_size(size: int | None) -> None:
    """Refuse a size that we do not write."""
    if size is not None and size not in _BRICK_SIZES:
        raise UsageError(f"--brick-size cannot be {size}", advice="use 32, 64, 128 or 256")


def check_margin(margin: int | None, brick_size: int) -> None:
    """Refuse a margin that leaves a brick nothing of its own."""
    require_within("--margin", margin, 0, brick_size // 2 - 1)


def check_groups(groups: Iterable[Group], dimensions: int) -> None:
    """Refuse a group with a dimension that the survey lacks."""
    for group in groups:
        if not is_group(group, dimensions):
            raise UsageError(
                f"the dimension group {group_label(group)} is not for this survey, which has 0 to {dimensions - 1}"
            )


def groups_named(given: Sequence[str]) -> tuple[Group, ...]:
    """The groups of one text or several, each of which may list some with commas."""
    texts = [given] if isinstance(given, str) else given
    groups = []
    for text in texts:
        groups += [_group(name.strip()) for name in text.split(",")]
    return tuple(groups)


def _group(name: str) -> Group:
    """Read `12`, or OpenVDS's `Dimensions_12`."""
    match = re.fullmatch(r"(?i)(?:dimensions_?)?([0-5]{2,3})", name)
    if match:
        group = tuple(sorted(map(int, match[1])))
        if is_group(group, MOST_AXES):
            return group
    raise UsageError(
        f"--dimension-group cannot be '{name}'", advice="give two or three dimensions, as 12 for time slices"
    )
