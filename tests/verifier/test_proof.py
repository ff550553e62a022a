"""What exit 0 of `verify` proves: `--strict`, its last line, and the source of a lossy VDS."""

import os
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.damage import copied, overwrite
from tests.support.judge import needs_openvds
from tests.support.segy_files import file_headers, grid, noise, picked, segy_bytes, write
from vdstools.importer import writing
from vdstools.traces.other_bytes import OtherBytes
from vdstools.vds.write.chunk_writer import ChunkWriter
from vdstools.verifier.coverage import Coverage

REBUILT = "the source can be rebuilt byte for byte"
UNPROVED = "no damage found, but the source is not proved: keep the original"


def stack(name, seed=0):
    """The headers do not depend on the seed."""
    return write(Path(name), grid(range(1, 9), range(1, 10)), values=noise(72, 40, seed))


@pytest.fixture
def lossy(cli):
    cli("import", stack("near.sgy"), "lossy.vds", "--vds-format", "UInt8")
    return "lossy.vds"


def test_an_exact_vds_proves_its_source(cli, small, small_vds):
    assert cli("verify", small_vds).out.splitlines()[-1] == REBUILT
    assert cli("verify", small_vds, "--strict", "--json").json["can_rebuild_source"] is True
    quiet = cli("verify", small_vds, "--strict", "--against", small, "-q")
    assert (quiet.out, quiet.err) == ("", "")


def made_by_create(small):
    with vdstools.create("other.vds", like=small) as out:
        out[...] = np.arange(10)


def quantised(small):
    vdstools.import_segy(small, "other.vds", vds_format="UInt16")


def of_segyimport(small):
    judge.tool("SEGYImport", "--vdsfile", "other.vds", small)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (quantised, "lossy"),
        (made_by_create, "no-source-record"),
        pytest.param(of_segyimport, "no-source-record", marks=needs_openvds),
    ],
)
def test_a_sound_vds_that_proves_no_source_fails_only_strict(cli, small, make, reason):
    make(small)
    assert cli("verify", "other.vds").out.splitlines()[-1] == UNPROVED
    assert cli("verify", "other.vds", "--json").json["can_rebuild_source"] is False
    assert reason in cli("verify", "other.vds", "--strict", "-Q", code=1).err
    assert not vdstools.verify("other.vds", strict=True, like=small)


@needs_openvds
def test_equal_bytes_prove_another_writers_source_but_not_strictly(cli, small):
    of_segyimport(small)
    assert vdstools.verify("other.vds", against=small).can_rebuild_source
    cli("verify", "other.vds", "--against", small, "--strict", code=1)


@needs_openvds
def test_a_copy_gives_its_source_but_its_description_goes_unchecked(cli, small_vds):
    assert cli("verify", copied(small_vds)).out.splitlines()[-1] == REBUILT
    assert cli("verify", "copy.vds", "--strict", "--json", code=1).warnings == {"not-checked"}


def test_likeness_of_segy_is_no_strict_proof(cli, small, small_vds):
    assert cli("verify", small, "--like", small_vds).out.splitlines()[-1] == UNPROVED
    cli("verify", small, "--like", small_vds, "--strict", code=1)


def test_the_source_of_a_truncated_import_is_the_cut_file(cli, small):
    small.write_bytes(small.read_bytes()[:-17])
    cli("import", small, "cut.vds", "--allow-truncated")
    cli("verify", "cut.vds", "--strict", "--against", small)


def test_each_of_several_says_what_it_proved(cli, small_vds, lossy):
    assert cli("verify", "small.vds", lossy).out.splitlines() == [
        f"small.vds: OK, {REBUILT}",
        f"lossy.vds: OK, {UNPROVED}",
        "2 sound, 0 failed; 1 of 2 proved to rebuild their source",
    ]
    strict = cli("verify", lossy, "small.vds", "--strict", "--json", code=1)
    assert [line["status"] for line in strict.lines] == ["error", "ok"]


def test_an_empty_name_among_several_fails_alone(cli, small_vds):
    run = cli("verify", small_vds, "", small_vds, "--json", code=1)
    assert [line["status"] for line in run.lines] == ["ok", "error", "ok"]


@pytest.mark.parametrize("nothing", [[], (), ""])
def test_against_nothing_is_no_pass(small_vds, nothing):
    with pytest.raises(vdstools.UsageError):
        vdstools.verify(small_vds, against=nothing)


def test_a_lossy_vds_is_not_verified_against_another_volume(cli, lossy):
    assert vdstools.verify(lossy, against="near.sgy")
    assert "not made from far.sgy" in cli("verify", lossy, "--against", stack("far.sgy", seed=1), code=1).err


def test_a_lossy_vds_knows_its_source_to_the_last_bit(lossy):
    data = bytearray(Path("near.sgy").read_bytes())
    data[-1] ^= 1
    Path("near.sgy").write_bytes(data)
    assert not vdstools.verify(lossy, against="near.sgy")


@pytest.mark.parametrize("order", [">", "<"])
def test_a_lossy_vds_knows_a_source_whose_traces_differ_in_length(order):
    cells = grid([1, 2], [1, 2, 3])
    traces = [
        segy_bytes(picked(cells, [number]), values=noise(1, 20 - number, number) + 1000, order=order)[3600:]
        for number in range(6)
    ]
    Path("in.sgy").write_bytes(file_headers(20, order=order) + b"".join(traces))
    vdstools.import_segy("in.sgy", "out.vds", vds_format="UInt16", value_range=(500, 1500))
    result = vdstools.verify("out.vds", against="in.sgy")
    assert result.problems == []
    assert result.largest_error < 1000 / 65535


@needs_openvds
@pytest.mark.parametrize("loss", [("--vds-format", "UInt8"), ("--compression-method", "Wavelet")])
def test_another_writers_lossy_vds_fails_against_another_volume(loss):
    judge.tool("SEGYImport", *loss, "--vdsfile", "theirs.vds", stack("near.sgy"))
    assert vdstools.verify("theirs.vds", against="near.sgy")
    assert not vdstools.verify("theirs.vds", against=stack("far.sgy", seed=1))


def test_a_file_that_changes_during_the_comparison_fails(small, small_vds):
    result = vdstools.verify(small_vds, against=small, progress=lambda *_: os.utime(small, (1, 1)))
    assert result.problems == [f"{small} changed while it was being compared"]


def test_bytes_that_an_import_left_out_are_missed(monkeypatch, tmp_path):
    """The digest adds up what was stored, so it cannot tell."""
    write(tmp_path / "in.sgy", grid([1, 2], [1, 2]), after=bytes(100))

    def without_the_padding(traces, aside):
        spans = [(offset, length if offset == 0 else 0) for offset, length in traces.other_spans()]
        monkeypatch.setattr(traces, "other_spans", lambda: spans)
        return read(traces, aside)

    read = OtherBytes.read
    monkeypatch.setattr(writing.OtherBytes, "read", without_the_padding)
    vdstools.import_segy("in.sgy", "out.vds")
    result = vdstools.verify("out.vds", checksum="md5")
    assert "do not add up to the source" in result.problems[0]
    assert (result.can_rebuild_source, result.checksums) == (False, [])


@pytest.mark.parametrize(
    ("pieces", "is_whole"),
    [
        ([(20, 10), (0, 10), (7, 0), (10, 10)], True),
        ([(0, 10), (20, 10)], False),
        ([(0, 10), (0, 10), (20, 10)], False),
        ([(0, 10), (11, 10), (20, 10)], False),
    ],
)
def test_coverage_allows_neither_gap_nor_overlap(pieces, is_whole):
    coverage = Coverage()
    coverage.add(*np.transpose(pieces))
    assert coverage.is_exactly(30) is is_whole


def test_strict_does_not_take_the_writers_word_for_a_lod(monkeypatch, small):
    def faulty_put(self, layer, places, values, outcome):
        put(self, layer, places, values + 1 if layer.name == "Dimensions_012LOD1" else values, outcome)

    put = ChunkWriter.put
    monkeypatch.setattr(ChunkWriter, "put", faulty_put)
    vdstools.import_segy(small, "out.vds")
    (problem,) = vdstools.verify("out.vds", strict=True).problems
    assert problem.startswith("layer Dimensions_012LOD1, chunk 0")


def test_many_damaged_chunks_are_not_called_unwritten(monkeypatch, tmp_path):
    """The check of a layer stops early here, with a page of its index unread."""
    write(tmp_path / "in.sgy", grid([1, 2], [1, 2]), values=noise(4, 1100))
    vdstools.import_segy("in.sgy", "out.vds", dimension_groups=["12"])
    for chunk in range(30):
        overwrite("out.vds", "Dimensions_12LOD0", chunk, b"damage")
    problems = vdstools.verify("out.vds", workers=1).problems
    assert len(problems) == 20
    assert all(problem.endswith("does not match its hash") for problem in problems)


@needs_openvds
def test_one_unwritten_chunk_is_singular(cli):
    judge.create("theirs.vds", noise(40 * 9, 9).reshape(40, 9, 9), skip=[1])
    assert "1 chunk was never written" in cli("verify", "theirs.vds").err
