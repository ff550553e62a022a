"""Whether the kind and the grid of a survey make sense, however they were chosen."""

import math

import numpy as np

from vdstools.core.arrays import middle
from vdstools.core.findings import Code, Findings
from vdstools.segy import trace_fields
from vdstools.segy.field_names import segyio_names
from vdstools.survey.claims.survey import Claims
from vdstools.survey.model import Hints, Kind, Survey
from vdstools.survey.observe.observations import Observations

_LEAST_FILLED_SHARE = 0.01
_FEWEST_TELLING_TRACES = 50  # A handful of traces may be a test, or an extract at some wells.
_LONGEST_OFFSET = 1e6  # Beyond the longest refraction profiles in metres, and ordinary spreads in centimetres.
_MOST_LISTED_FIELDS = 16


def audit_geometry(survey: Survey, seen: Observations, claims: Claims, hints: Hints, findings: Findings) -> None:
    """Warn of a survey without any order, a grid that is nearly empty, and gathers without sane offsets."""
    if survey.kind is Kind.TRACE_SEQUENCE and not hints.trace_sequence:
        _warn_of_sequence(seen, findings)
    if survey.kind.is_3d:
        _check_filling(survey, findings)
    if survey.kind.has_offsets:
        _check_offsets(survey, seen, claims, hints, findings)


def _warn_of_sequence(seen: Observations, findings: Findings) -> None:
    names = {byte: name for name, byte in segyio_names().items()}
    varying = [field.byte for field in trace_fields.STANDARD if seen.columns[field].varies]
    listed = [f"{byte} ({names.get(byte, 'unnamed')})" for byte in varying[:_MOST_LISTED_FIELDS]]
    if len(varying) > _MOST_LISTED_FIELDS:
        listed.append("and more")
    fields = f"The header fields that vary are at bytes {', '.join(listed)}" if listed else "No header field varies"
    findings.warn(
        Code.TRACE_SEQUENCE,
        f"no grid, line or gathers were found, so the traces are stored as a plain sequence. {fields}. "
        "If two of them number the lines, name them with --header-field inline=BYTE,crossline=BYTE",
    )


def _check_filling(survey: Survey, findings: Findings) -> None:
    bins = math.prod(survey.shape[:2])
    traces = survey.traces.count
    if _FEWEST_TELLING_TRACES <= traces < _LEAST_FILLED_SHARE * bins:
        findings.warn(
            Code.DOUBTFUL_READING,
            f"{traces:,} traces leave a grid of {bins:,} bins nearly empty. If they form a line, give --2d; if the "
            "line numbers stand elsewhere, --header-field inline=BYTE,crossline=BYTE",
        )


def _check_offsets(survey: Survey, seen: Observations, claims: Claims, hints: Hints, findings: Findings) -> None:
    offsets = seen.offset
    usual = middle(np.abs(np.nan_to_num(offsets.values.astype(np.float64))))
    if usual > _LONGEST_OFFSET:
        findings.warn(
            Code.DOUBTFUL_READING,
            f"the offsets at byte {offsets.field} are about {usual:.3g}, which is no distance in a survey. "
            "--header-field offset=BYTE:TYPE says where they are",
        )
    is_declared = hints.prestack or claims.says_gathers
    if survey.kind is Kind.PRESTACK_3D and not offsets.varies and not is_declared:
        message = "the bins hold several traces each, all at one offset; they are kept as gathers, in file order"
        findings.warn(Code.NO_OFFSETS, message)
