"""Fields that all traces should share, and which headers have a say in them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio

import vdstools
from tests.support.inspections import amend_inspections
from tests.support.segy_files import grid, line, noise, write
from vdstools.core.findings import Findings
from vdstools.vds.model import blocks

SEQUENCE, TRACE_CODE, DELAY, SAMPLE_COUNT, INTERVAL = 1, 29, 109, 115, 117
WEIGHT = (169, "i2")
COUNT = 3000
NUMBERS = np.arange(COUNT)
CUBE = grid(range(1, 51), range(1, 61))
LINE = line(NUMBERS + 1)


@pytest.fixture(autouse=True)
def _in_many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "LOCAL", blocks.Budget(1, 1))


def codes_of(columns, **options):
    source = write(Path("in.sgy"), columns, values=noise(COUNT, 4))
    result = vdstools.import_segy(source, "out.vds", brick_size=32, verify=True, **options)
    return [warning.code for warning in result.warnings]


def blanked(columns, is_blank):
    return {byte: values * ~is_blank for byte, values in columns.items()}


@pytest.mark.parametrize("padding", [{SEQUENCE: NUMBERS + 1}, {}], ids=["counted", "zeros"])
def test_blank_headers_have_no_delay_and_no_weight(monkeypatch, padding):
    amend_inspections(monkeypatch, lambda found, _: replace(found, findings=Findings()))  # Hear only the copying pass.
    is_blank = (NUMBERS > 1000) & (NUMBERS < 2200)  # Whole blocks, and parts of others.
    columns = blanked(LINE | {DELAY: 100, WEIGHT: 12, SAMPLE_COUNT: 4, INTERVAL: 4000}, is_blank)
    assert codes_of(columns | padding, trace_sequence=True) == []


def test_where_all_headers_are_blank_they_have_a_say():
    columns = {SEQUENCE: NUMBERS + 1, DELAY: 100 * (NUMBERS != 2222), WEIGHT: NUMBERS == 1111}
    assert codes_of(columns, trace_sequence=True) == ["delay-varies", "trace-weights-vary"]


def test_a_blank_first_trace_shifts_no_delay_in_a_piece_of_a_derived_volume(monkeypatch):
    def amend(found, _):
        return replace(found, header_start=100.0, sample_axis=replace(found.sample_axis, first=100.0, last=112.0))

    amend_inspections(monkeypatch, amend)
    codes_of(blanked(LINE | {DELAY: 100}, NUMBERS < 1500), trace_sequence=True)
    with vdstools.create("new.vds", like="out.vds") as writer:
        writer[:] = 1
    vdstools.export_segy("new.vds", "piece.sgy", sample="104:112")
    with segyio.open("piece.sgy", ignore_geometry=True) as piece:
        assert set(piece.attributes(DELAY)[1500:]) == {104}


@pytest.mark.parametrize("weights", [10 + NUMBERS % 4, NUMBERS == 2345, CUBE[189] > 32], ids=["all", "one", "by block"])
def test_weights_that_differ_draw_one_warning(weights):
    assert codes_of(CUBE | {WEIGHT: weights}) == ["trace-weights-vary"]


def test_weights_that_differ_fail_a_strict_import():
    with pytest.raises(vdstools.RefusedInputError, match="weighting factor"):
        codes_of(CUBE | {WEIGHT: NUMBERS == 2345}, strict=True)
    assert not Path("out.vds").exists()


@pytest.mark.parametrize(
    "columns",
    [{WEIGHT: 12}, {WEIGHT: 12 * (NUMBERS != 2345), TRACE_CODE: 1 + (NUMBERS == 2345)}, {WEIGHT: NUMBERS}],
    ids=["equal", "dead", "too large"],
)
def test_weights_that_draw_no_warning(columns):
    assert codes_of(CUBE | columns) == []


def test_line_numbers_on_those_bytes_are_no_weights():
    assert codes_of(CUBE | {WEIGHT: CUBE[189]}, header_fields=["inline=169:2"]) == []


def test_a_dry_run_gives_the_same_warning():
    source = write(Path("in.sgy"), CUBE | {WEIGHT: NUMBERS % 4}, values=noise(COUNT, 4))
    (warning,) = vdstools.import_segy(source, "out.vds", dry_run=True).warnings
    assert warning.code == "trace-weights-vary"
    assert vdstools.import_segy(source, "out.vds").warnings == [warning]


@pytest.mark.parametrize("has_signal", [False, True])
def test_unmarked_padding_has_no_say_in_the_start(has_signal):
    is_padding = NUMBERS % 60 < 10
    values = noise(COUNT, 4) * (has_signal | ~is_padding[:, None])
    source = write(Path("in.sgy"), CUBE | {DELAY: 1000 * ~is_padding}, values=values)
    result = vdstools.import_segy(source, "out.vds", verify=True)
    assert result.axes[-1].first == (0 if has_signal else 1000)
    assert [warning.code for warning in result.warnings] == ["delay-varies"] * has_signal


def test_an_index_on_the_bytes_of_the_time_scalar_scales_nothing():
    columns = CUBE | {DELAY: 100, (213, "i4"): (CUBE[193] + 8) % 60 + 1}
    assert codes_of(columns) == []
    vdstools.export_segy("out.vds", "piece.sgy", sample="104:108")
    with segyio.open("piece.sgy", ignore_geometry=True) as piece:
        assert set(piece.attributes(DELAY)[:]) == {104}
        assert np.array_equal(piece.attributes(215)[:], columns[213, "i4"])
