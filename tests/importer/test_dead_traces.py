"""Traces that are marked dead keep their cells and their samples, and have no say in anything else."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import segyio

import vdstools
from tests.support.inspections import amend_inspections, with_survey
from tests.support.judge import ROOT
from tests.support.segy_files import grid, noise, segy_bytes, world
from vdstools.files.location import Location
from vdstools.files.source import FileSource
from vdstools.importer.block_reader import SegyBlockReader
from vdstools.segy.trace_fields import OFFSET
from vdstools.traces import stored_format
from vdstools.traces.header_use import HeaderUse
from vdstools.vds.model import blocks, metadata_keys
from vdstools.vds.read.volume import Volume

TRACE_CODE, SCALAR, DELAY, CDP_X = 29, 71, 109, 181
FILL = -99999
CUBE = grid(range(1, 41), range(1, 41))
# The middle inline, which the value range is estimated from, and a few single traces.
IS_DEAD = (CUBE[189] == 21) | (np.arange(1600) % 397 == 396)
CODES = np.where(IS_DEAD, 2 + np.arange(1600) % 2, 1)


def velocities(samples=20, fill=FILL):
    return np.where(IS_DEAD[:, None], fill, np.rint(2000 + noise(1600, samples))).astype(np.float32)


def imported(columns, values, *, code=5, order=">", **options):
    Path("in.sgy").write_bytes(segy_bytes(columns, values=values, code=code, order=order))
    return vdstools.import_segy("in.sgy", "out.vds", verify=True, **options)


def metadata_of(path):
    with Volume.open(Location.parse(path)) as volume:
        return volume.description.metadata


def assert_statistics(path, values):
    statistics = vdstools.describe(path)["statistics"]
    assert (statistics["minimum"], statistics["maximum"]) == (values.min(), values.max())
    assert sum(statistics["histogram"]) == values.size


@pytest.mark.parametrize(("code", "order"), [(5, ">"), (5, "<"), (1, ">"), (2, ">")])
def test_the_statistics_leave_them_out(code, order):
    values = velocities()
    result = imported(CUBE | {TRACE_CODE: CODES}, values, code=code, order=order)
    assert not result.warnings
    assert "without 44 dead traces" in [decision.choice for decision in result.decisions]
    assert_statistics("out.vds", values[~IS_DEAD])
    with vdstools.open("out.vds") as survey:
        assert survey.live.all()
        assert np.array_equal(survey[:].reshape(values.shape), values)


@pytest.fixture
def in_slabs(monkeypatch):
    """Cut traces of 150 samples into several blocks and tasks, and the blocks into several batches."""
    monkeypatch.setattr(blocks, "LOCAL", blocks.Budget(1, 1))
    monkeypatch.setattr("vdstools.exporter.placement._BUDGET", blocks.Budget(1, 1))
    monkeypatch.setattr(FileSource, "batch_bytes", 50_000)


@pytest.mark.parametrize("margin", [0, 4])
def test_long_traces_are_left_out_whole(in_slabs, margin):
    values = velocities(150)
    imported(CUBE | {TRACE_CODE: CODES}, values, brick_size=32, margin=margin)
    assert_statistics("out.vds", values[~IS_DEAD])


@pytest.mark.parametrize("blocks_done", [5, 12])
def test_a_resumed_import_leaves_them_out(in_slabs, monkeypatch, blocks_done):
    values = velocities(150)
    read = SegyBlockReader.read
    turns = iter(range(blocks_done))

    def read_until_interrupted(reader, stored, owned):
        if next(turns, None) is None:
            raise KeyboardInterrupt
        return read(reader, stored, owned)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(SegyBlockReader, "read", read_until_interrupted)
        patch.setattr("vdstools.importer.resuming._CHECKPOINTS_FROM_BYTES", 0)
        imported(CUBE | {TRACE_CODE: CODES}, values, brick_size=32, workers=1, lod_levels=0, resume=True)
    result = vdstools.import_segy("in.sgy", "out.vds", brick_size=32, lod_levels=0, resume=True, verify=True)
    assert 0 < result.resumed_fraction < 1
    assert_statistics("out.vds", values[~IS_DEAD])


@pytest.mark.parametrize("fill", [FILL, np.nan, np.inf])
def test_a_fill_value_does_not_stretch_the_quantisation(fill):
    values = velocities(fill=fill)
    imported(CUBE | {TRACE_CODE: CODES}, values, vds_format="UInt8")
    with vdstools.open("out.vds") as survey:
        errors = np.abs(survey[:].reshape(values.shape) - values)[~IS_DEAD]
    assert np.percentile(errors, 97) < 2  # The live values span about 600, in 255 steps.
    assert vdstools.describe("in.sgy")["statistics"]["minimum"] > 1000


def test_a_survey_of_almost_only_dead_traces():
    is_dead = np.arange(1600) != 3
    values = np.where(is_dead[:, None], FILL, noise(1600, 20)).astype(np.float32)
    imported(CUBE | {TRACE_CODE: 1 + is_dead}, np.rint(values), code=1)
    assert_statistics("out.vds", np.rint(values[3]))


def test_their_headers_draw_no_warning_and_do_not_pull_the_grid():
    is_dead = np.arange(1600) == 777
    columns = CUBE | {TRACE_CODE: 1 + is_dead, CDP_X: CUBE[CDP_X] + 900 * is_dead, DELAY: 100 * ~is_dead}
    for changes in ({}, {SCALAR: np.where(is_dead, 7, -100)}):
        assert not imported(columns | changes, noise(1600, 4), overwrite=True).warnings
        for path in ("in.sgy", "out.vds"):
            for corner in vdstools.describe(path, geometry=True)["corners"]:
                expected = world(corner["inline"], corner["crossline"])
                assert (corner["x"], corner["y"]) == pytest.approx(expected, abs=0.002, rel=0)


def test_marks_on_every_trace_say_nothing(monkeypatch):
    amend_inspections(monkeypatch, lambda found, _: with_survey(found, trusts_dead_marks=False))
    values = velocities()
    imported(CUBE | {TRACE_CODE: 2}, values)
    assert_statistics("out.vds", values)


def test_a_key_on_the_bytes_of_the_mark_kills_no_trace():
    values = noise(1600, 4)
    imported({189: CUBE[189], 27: CUBE[193]}, values, header_fields=["inline=189", "crossline=27"])
    assert_statistics("out.vds", values)


def test_one_live_trace_overturns_a_sample_that_was_all_dead(monkeypatch):
    def amend(found, may_predict):
        return with_survey(found, trusts_dead_marks=not may_predict, is_predicted=may_predict)

    flags = amend_inspections(monkeypatch, amend)
    values = velocities()
    imported(CUBE | {TRACE_CODE: CODES}, values)
    assert flags == [True, False]
    assert_statistics("out.vds", values[~IS_DEAD])


@pytest.mark.parametrize(
    ("code", "offset", "flags_wanted"), [(1, 200.25, [True]), (1, 200.5, [True, False]), (2, 0, [True, False])]
)
def test_an_offset_that_defies_the_prediction_brings_a_full_scan(monkeypatch, code, offset, flags_wanted):
    offsets = np.array([100.5, 200.25, 300.75])

    def amend(found, may_predict):
        if not may_predict:
            return found
        *lines, slots = found.survey.axes
        slots = replace(slots, size=3, key=replace(OFFSET, type="f4"), key_values=offsets)
        return with_survey(found, axes=(*lines, slots), is_predicted=True)

    flags = amend_inspections(monkeypatch, amend)
    columns = grid(range(1, 9), range(1, 9), offsets=offsets)
    columns[37, "f4"] = columns.pop(37)
    columns[37, "f4"][100] = offset
    columns[TRACE_CODE] = np.where(np.arange(192) == 100, code, 1)
    imported(columns, noise(192, 4), header_fields=["offset=37:ieee"], prestack=True, respace_gathers=False)
    assert flags == flags_wanted


def test_the_range_of_the_offsets_leaves_them_out():
    columns = grid(range(1, 9), range(1, 9), offsets=[100, 200, 300])
    is_dead = np.arange(192) == 101
    imported(columns | {TRACE_CODE: 1 + is_dead, 37: np.where(is_dead, 99999, columns[37])}, noise(192, 4))
    ranges = {channel["name"]: channel["value_range"] for channel in vdstools.describe("out.vds")["channels"]}
    assert ranges["Offset"] == [100, 300]


@pytest.mark.parametrize("prototype", ["in.sgy", "out.vds"])
def test_a_derived_volume_leaves_them_out_too(prototype):
    values = velocities()
    imported(CUBE | {TRACE_CODE: CODES}, values)
    with vdstools.create("new.vds", like=prototype) as writer:
        writer[:] = 2 * values.reshape(writer.shape)
    assert_statistics("new.vds", 2 * values[~IS_DEAD])
    assert vdstools.describe("new.vds")["statistics"]["histogram_range"][0] > 2000
    assert "the statistics match the samples" in vdstools.verify("new.vds").checks


def test_a_dead_first_trace_shifts_no_delay_in_a_piece_of_a_derived_volume(monkeypatch):
    def amend(found, _):
        return replace(found, header_start=100.0, sample_axis=replace(found.sample_axis, first=100.0, last=112.0))

    amend_inspections(monkeypatch, amend)
    is_dead = np.arange(1600) == 0
    imported(CUBE | {TRACE_CODE: 1 + is_dead, DELAY: 100 * ~is_dead}, noise(1600, 4))
    with vdstools.create("new.vds", like="out.vds") as writer:
        writer[:] = 1
    vdstools.export_segy("new.vds", "piece.sgy", inline="2:3")
    with segyio.open("piece.sgy") as piece:
        assert set(piece.attributes(DELAY)[:]) == {100}


def test_a_vds_whose_statistics_cover_dead_traces_is_still_sound():
    path = ROOT / "tests" / "fixtures" / "dead-traces" / "format-1-counted.vds"
    assert vdstools.describe(path)["statistics"]["minimum"] == FILL
    assert "the statistics match the samples" in vdstools.verify(path).checks
    with vdstools.open(path) as survey, vdstools.create("new.vds", like=path) as writer:
        writer[:] = survey[:]
    assert "the statistics match the samples" in vdstools.verify("new.vds").checks


def test_the_count_is_stored_and_a_wrong_one_is_damage():
    imported(CUBE | {TRACE_CODE: CODES}, velocities())
    metadata = metadata_of("out.vds")
    document = json.loads(metadata.get(stored_format.READING, str))
    assert document["dead_traces"] == IS_DEAD.sum()
    assert metadata.vector(metadata_keys.ACTUAL_VALUE_RANGE)[0] > 1000
    for count in (-1, "many", 1.5):
        damaged = metadata.updated({stored_format.READING: json.dumps(document | {"dead_traces": count})})
        with pytest.raises(vdstools.DamagedVdsError, match="Reading"):
            HeaderUse.stored_in(damaged)
