"""Importing a delivery without options, and judging the VDS by the truth."""

from collections import Counter
from enum import StrEnum
from typing import NamedTuple

import numpy as np

import vdstools
from tests.support.stored import Stored, read_stored

_SAMPLE_TOLERANCE = 2e-6  # An IBM float may have as few as 21 bits.
_ROUNDINGS = 2  # Both X and Y are rounded, and a fitted grid errs most at its corners.
_LEAST_TOLERANCE = 0.05


class Verdict(StrEnum):
    """How an import went, from best to worst."""

    RIGHT = "right"
    FALSE_ALARM = "false alarm"
    REFUSED = "refused"
    WARNED = "wrong with a warning"
    SILENTLY_WRONG = "silently wrong"


class Score(NamedTuple):
    """The verdict on one delivery."""

    seed: int
    verdict: Verdict
    reason: str
    habits: list[str]

    def __str__(self):
        return f"seed {self.seed}: {self.verdict}: {self.reason}\n    {'; '.join(self.habits)}"


class Fault(NamedTuple):
    """One way in which a VDS differs from the truth."""

    topic: str
    detail: str


class Imported(NamedTuple):
    """What an import gave. The arrays have a row for each trace of the file."""

    kind: str
    warnings: list
    stored: Stored
    cells: np.ndarray
    """A trace's index along each axis but the last, or -1 if it is not in the VDS."""
    is_export_exact: bool

    def channel(self, name):
        """Each trace's values in a channel."""
        return self.stored.channels[name][*self.cells.T]


def import_delivery(delivery, folder):
    """Write the delivery into a folder as in.sgy, import it to out.vds, read that, and export it again."""
    source = folder / "in.sgy"
    target = folder / "out.vds"
    exported = folder / "back.sgy"
    source.write_bytes(delivery.data)
    result = vdstools.import_segy(source, target, overwrite=True)
    vdstools.export_segy(target, exported, original_order=True, overwrite=True)
    stored = read_stored(target)
    return Imported(
        kind=result.kind,
        warnings=result.warnings,
        stored=stored,
        cells=_cells(stored, delivery.trace_starts),
        is_export_exact=exported.read_bytes() == delivery.data,
    )


def _cells(stored, trace_starts):
    """Find each trace by its place in the source, which the VDS records."""
    is_filled = stored.channels["Trace"][..., 0] != 0
    starts = stored.channels["VDSToolsSourcePlace"][is_filled].view("<i8")[:, 0]
    is_trace = np.isin(starts, trace_starts)
    cells = np.full((len(trace_starts), is_filled.ndim), -1)
    cells[np.searchsorted(trace_starts, starts[is_trace])] = np.argwhere(is_filled)[is_trace]
    return cells


def score(delivery, folder):
    """Import a delivery in a folder, and judge the result."""
    try:
        imported = import_delivery(delivery, folder)
    except vdstools.VdsToolsError as error:
        verdict, reason = Verdict.REFUSED, str(error).replace(f"{folder}/", "")
    except Exception as error:
        error.add_note(f"seed {delivery.seed}: {'; '.join(delivery.habits)}")
        raise
    else:
        verdict, reason = judge(delivery.truth, imported, folder)
    return Score(seed=delivery.seed, verdict=verdict, reason=reason, habits=delivery.habits)


def judge(truth, imported, folder):
    """The verdict and its reason. A warning about one real flaw is no excuse for a mistake in something else."""
    if not imported.is_export_exact:
        return Verdict.SILENTLY_WRONG, "the export differs from the source"
    warnings = [f"{each.code}: {each.message}".replace(str(folder), "") for each in imported.warnings]
    warned_flaws = [flaw for flaw in truth.flaws if any(flaw.is_named_in(warning) for warning in warnings)]
    other_warnings = [warning for warning in warnings if not any(flaw.is_named_in(warning) for flaw in truth.flaws)]

    faults = _faults(truth, imported)
    for flaw in truth.flaws:
        if flaw.demands_warning and flaw not in warned_flaws:
            faults.append(Fault(flaw.topic, f"no warning of {flaw.name}"))
    if not faults:
        return (Verdict.FALSE_ALARM, other_warnings[0]) if other_warnings else (Verdict.RIGHT, "")

    reason = "; ".join(f"{fault.topic}: {fault.detail}" for fault in faults)
    doubted_topics = {flaw.topic for flaw in warned_flaws}
    if other_warnings or all(fault.topic in doubted_topics for fault in faults):
        return Verdict.WARNED, f"{reason} [{(other_warnings or warnings)[0]}]"
    return Verdict.SILENTLY_WRONG, reason


def tally(scores):
    """How many deliveries got each verdict, in one line."""
    counts = Counter(each.verdict for each in scores)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict)


def _faults(truth, imported):
    """Everything that is wrong. The rest can be compared only if the traces are in their places."""
    faults = [Fault("sample axis", detail) for detail in _check_sample_axis(truth, imported)]
    layouts = [layout for layout in truth.layouts if layout.kind == imported.kind]
    if not layouts:
        return [Fault("kind", f"{imported.kind}, not {truth.layouts[0].kind}"), *faults]
    misplaced = [_layout_fault(truth, layout, imported) for layout in layouts]
    if all(misplaced):
        return [misplaced[0], *faults]
    for topic, check in _CHECKS.items():
        faults += [Fault(topic, detail) for detail in check(truth, imported)]
    return faults


def _layout_fault(truth, layout, imported):
    """What is wrong with the axes or with the traces' places on them, if anything."""
    has_place = truth.has_place
    for dimension, numbers in enumerate(layout.numbers):
        axis = imported.stored.axes[dimension]
        lines = np.unique(numbers[has_place])
        step = max(1, np.gcd.reduce(np.diff(lines)))
        wanted = (lines[0], lines[-1], (lines[-1] - lines[0]) // step + 1)
        if (axis.first, axis.last, axis.size) != wanted:
            found = f"{axis.name} {axis.first:g} to {axis.last:g} in {axis.size}"
            return Fault("axes", f"{found}, not {wanted[0]} to {wanted[1]} in {wanted[2]}")
        cells = np.where(has_place, (numbers - lines[0]) // step, -1)
        if wrong := np.count_nonzero(cells != imported.cells[:, dimension]):
            return Fault("places", f"{wrong} traces are on the wrong {axis.name}, or wrongly in or out of the VDS")
    slots = imported.cells[has_place, -1]
    if truth.slots and not any(np.array_equal(slots, each[has_place]) for each in truth.slots):
        return Fault("places", "traces are in the wrong slots of their gathers")
    if truth.slots and imported.stored.axes[-2].size != slots.max() + 1:
        return Fault("axes", f"{imported.stored.axes[-2].size} slots, not {slots.max() + 1}")
    return None


# Each check yields what it finds wrong.


def _check_sample_axis(truth, imported):
    axis = imported.stored.axes[-1]
    count = truth.samples.shape[1]
    last = truth.start + (count - 1) * truth.interval
    if (axis.unit, axis.size) != (truth.sample_unit, count) or not np.allclose(
        (axis.first, axis.last), (truth.start, last)
    ):
        found = f"{axis.first:g} to {axis.last:g} {axis.unit} in {axis.size}"
        yield f"{found}, not {truth.start:g} to {last:g} {truth.sample_unit} in {count}"


def _positions(truth, imported):
    """Where the VDS puts the live traces, or None if it has no positions."""
    stored = imported.stored
    cells = imported.cells[truth.is_live]
    if not imported.kind.startswith("3d"):
        positions = stored.blob("TracePositions").reshape(-1, 2)
        return positions[cells[:, 0]] if positions.any() else None
    inlines, crosslines = (np.linspace(axis.first, axis.last, axis.size) for axis in stored.axes[:2])
    return stored.bin_positions(inlines[cells[:, 0]], crosslines[cells[:, 1]])


def _check_positions(truth, imported):
    found = _positions(truth, imported)
    if truth.positions is None:
        if found is not None:
            yield f"{_point(found[-1])}, though the file has none"
        return
    wanted = truth.positions[truth.is_live]
    tolerance = _ROUNDINGS * truth.tolerance + _LEAST_TOLERANCE
    if found is None:
        if np.abs(wanted).max() > tolerance:
            yield "there are none"
        return
    errors = np.hypot(*(found - wanted).T)
    if not errors.max() <= tolerance:
        yield f"{_point(found[errors.argmax()])}, not {_point(wanted[errors.argmax()])}"


def _point(position):
    return f"({position[0]:.1f}, {position[1]:.1f})"


def _check_unit(truth, imported):
    unit = imported.stored.metadata.get(("SurveyCoordinateSystem", "Unit"))
    if truth.positions is not None and unit != truth.length_unit:
        yield f"{unit}, not {truth.length_unit}"


def _check_offsets(truth, imported):
    if truth.slots:
        found = imported.channel("Offset")[truth.is_live, 0]
        wanted = np.zeros(len(found)) if truth.offsets is None else truth.offsets[truth.is_live]
        if not np.allclose(found, wanted):
            worst = np.abs(found - wanted).argmax()
            yield f"{found[worst]:g}, not {wanted[worst]:g}"


def _check_shot_points(truth, imported):
    if not truth.shot_points or imported.kind == "trace-sequence":
        return
    found = imported.stored.blob("EnergySourcePointNumbers", "<i4")[imported.cells[truth.is_live, 0]]
    # A VDS holds whole numbers, so a fraction may be rounded either way.
    if not any(np.abs(found - each[truth.is_live]).max() < 1 for each in truth.shot_points):
        wanted = truth.shot_points[0][truth.is_live]
        yield f"{found[0]} to {found[-1]}, not {wanted[0]:g} to {wanted[-1]:g}"


def _check_vertical_offsets(truth, imported):
    """They may count from the start of the axis or, as SEGYImport's do, from zero."""
    if imported.kind.startswith("2d"):
        found = set(imported.stored.blob("TraceVerticalOffsets")[imported.cells[truth.is_live, 0]].tolist())
        if found not in ({0}, {truth.start}):
            yield f"{sorted(found)[:3]}, not {truth.start:g}"


def _check_samples(truth, imported):
    found = imported.channel("Amplitude")[truth.is_live]
    wanted = truth.samples[truth.is_live]
    if found.shape != wanted.shape:
        return  # The check of the sample axis reports this.
    is_wrong = ~np.isclose(found, wanted, rtol=_SAMPLE_TOLERANCE, atol=0)
    if is_wrong.any():
        yield f"{found[is_wrong][0]:g}, not {wanted[is_wrong][0]:g}"
    elif truth.value_range:
        low, high = imported.stored.metadata.get(("Statistics", "ActualValueRange"), (np.nan, np.nan))
        if not np.allclose((low, high), truth.value_range, rtol=_SAMPLE_TOLERANCE, atol=0):
            yield f"their range is {low:g} to {high:g}, not {truth.value_range[0]:g} to {truth.value_range[1]:g}"


_CHECKS = {
    "positions": _check_positions,
    "unit": _check_unit,
    "offsets": _check_offsets,
    "shot points": _check_shot_points,
    "vertical offsets": _check_vertical_offsets,
    "samples": _check_samples,
}
