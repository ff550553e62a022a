"""Whether the coordinates of a survey are possible, however they were chosen."""

import numpy as np

from vdstools.core.arrays import Array, middle
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.segy.trace_fields import Field
from vdstools.survey import physics
from vdstools.survey.claims.model import Role
from vdstools.survey.claims.survey import Claims
from vdstools.survey.coordinates import CoordinateFields, is_known
from vdstools.survey.model import Hints, Kind, Survey
from vdstools.survey.observe.column import Column
from vdstools.survey.observe.lie import Lie, lie_along_line, lie_on_grid
from vdstools.survey.observe.observations import Observations
from vdstools.survey.observe.path import Shape
from vdstools.survey.weigh.lines import starts_over

_WAY_OUT = "--scale gives the true factor, and --header-field cdpx=BYTE,cdpy=BYTE other fields"

# Degrees move by tiny steps, far from their origin.
_LONGEST_STEP_IN_DEGREES = 0.01
_LEAST_REMOTENESS = 10  # The distance from the origin, in widths of the survey.

# Where a writer may have put coordinates, and what they look like there.
_FREE_BYTES = (*range(73, 89, 4), *range(181, 241, 4))
_LEAST_COORDINATE = 50_000
_MOST_RELATIVE_RANGE = 0.2


def audit_positions(survey: Survey, seen: Observations, claims: Claims, hints: Hints, findings: Findings) -> None:
    """Warn of positions off the Earth, angles, bins of an impossible size, and several lines taken for one."""
    fields = survey.reading.coordinates
    lie = Lie(fits=False)
    if fields is None:
        _check_unused_fields(survey, seen, findings)
    else:
        positions = fields.read(seen.sample.headers, seen.sample.order)
        known = positions[is_known(positions)]
        if len(known):
            lie = _lie(survey, positions, seen)
            _check_places(fields, known, lie, seen, claims, findings)
            if survey.kind.is_3d and hints.scale is None:
                _check_bin_size(survey, known, lie, claims, findings)
    if survey.kind.is_2d and not hints.two_d:
        _check_one_line(survey, lie, seen, findings)


def _lie(survey: Survey, positions: Array, seen: Observations) -> Lie:
    keys = [seen.columns[key] for key in survey.reading.keys]
    if survey.kind.is_3d:
        return lie_on_grid(positions, seen.columns.bins(keys[0], keys[1]))
    if survey.kind.is_2d:
        return lie_along_line(positions, survey.kind, keys[0] if keys else seen.cdp, seen.sample)
    return Lie(fits=False)


def _check_places(
    fields: CoordinateFields, known: Array, lie: Lie, seen: Observations, claims: Claims, findings: Findings
) -> None:
    centre = np.array([middle(known[:, 0]), middle(known[:, 1])])
    place = f"({centre[0]:.10g}, {centre[1]:.10g})"
    if declared_unit := _declared_angles(known, seen):
        message = f"byte 89 says that the coordinates are {declared_unit}; they are stored as lengths"
        findings.warn(Code.DOUBTFUL_READING, message)
        return
    if _are_angles(fields, known, centre, lie, claims):
        flaw = f"seem to be longitude and latitude, near {place}, but are stored as lengths"
    elif not physics.is_on_earth(centre):
        flaw = f"put the survey at {place}, which is off the Earth"
    elif lie.spacings and physics.is_tiny_spacing(min(lie.spacings), centre):
        flaw = f"put the traces only {min(lie.spacings):.3g} apart"
    elif lie.spacings and physics.is_huge_spacing(min(lie.spacings)):
        flaw = f"put the traces {min(lie.spacings):,.0f} apart"
    else:
        return
    findings.warn(Code.DOUBTFUL_COORDINATES, f"the coordinates ({fields}) {flaw}. {_WAY_OUT}")


def _check_bin_size(survey: Survey, known: Array, lie: Lie, claims: Claims, findings: Findings) -> None:
    """Warn if the bins are ten times the size that the text gives, unless the survey may just be thinned out."""
    error = physics.tenfold_error(lie.spacings, claims.text.bin_sizes)
    skips_lines = all(axis.step >= error for axis in survey.axes[:2])
    if error == 1 or (error > 1 and (skips_lines or physics.is_utm_sized(known[0]))):
        return
    sizes = " by ".join(f"{spacing:.3g}" for spacing in lie.spacings)
    findings.warn(
        Code.DOUBTFUL_COORDINATES,
        f"the coordinates ({survey.reading.coordinates}) give bins of {sizes}, which is {error:g} times the size in "
        f"the text header. {_WAY_OUT}",
    )


def _declared_angles(known: Array, seen: Observations) -> str | None:
    """The angular unit that the headers give, if the positions can be in it."""
    codes = seen[trace_fields.COORDINATE_UNIT]
    if codes.varies or int(codes.keys[0]) not in physics.ANGULAR_UNITS:
        return None
    name, in_a_degree = physics.ANGULAR_UNITS[int(codes.keys[0])]
    could_be_angles = (np.abs(known) <= (360 * in_a_degree, 90 * in_a_degree)).all()
    return name if could_be_angles else None


def _are_angles(fields: CoordinateFields, known: Array, centre: Array, lie: Lie, claims: Claims) -> bool:
    roles = claims.roles_at(fields.x.byte)
    if roles and roles <= {Role.LATITUDE, Role.LONGITUDE}:
        return True
    if not (lie.spacings and physics.could_be_angles(centre, in_a_degree=1)):
        return False
    is_remote = np.hypot(*centre) > _LEAST_REMOTENESS * np.ptp(known, axis=0).max()
    return bool(is_remote) and max(lie.spacings) < _LONGEST_STEP_IN_DEGREES


def _check_unused_fields(survey: Survey, seen: Observations, findings: Findings) -> None:
    """A survey may well have no coordinates. That is worth a warning only if two fields look like some."""
    if survey.kind.is_gathers or survey.kind is Kind.TRACE_SEQUENCE:
        return
    taken = {seen.columns[key].identity for key in (*survey.reading.keys, seen.cdp.field)}
    suspects = []
    for byte in _FREE_BYTES:
        if byte not in seen.columns.varying_bytes:
            continue
        column = seen.columns.typed(Field(byte))
        if column.identity not in taken and _is_like_coordinate(column):
            taken.add(column.identity)
            suspects.append(str(column.field))
    if len(suspects) > 1:
        findings.warn(
            Code.DOUBTFUL_COORDINATES,
            f"the VDS has no coordinates, though the numbers at bytes {', '.join(suspects)} could be some. "
            "If they are, name them with --header-field cdpx=BYTE,cdpy=BYTE",
        )


def _is_like_coordinate(column: Column) -> bool:
    size = column.typical_size
    return size >= _LEAST_COORDINATE and int(np.ptp(column.numbers)) <= _MOST_RELATIVE_RANGE * size


def _check_one_line(survey: Survey, lie: Lie, seen: Observations, findings: Findings) -> None:
    signs = []
    if survey.kind is Kind.POSTSTACK_2D and starts_over(seen.cdp):
        signs.append("the CDP numbers start over")
    if lie.path and lie.path.shape is Shape.SEVERAL_LINES:
        signs.append("the positions jump")
    if signs:
        findings.warn(
            Code.SEVERAL_LINES,
            f"the file seems to hold several lines, since {' and '.join(signs)}; they are stored end to end as one. "
            "--2d accepts that, and --primary-key BYTE gives each line that a field numbers a row of its own",
        )
