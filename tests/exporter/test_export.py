"""`export`: order, pieces, conversions, names, and the files of other writers."""

import numpy as np
import pytest
import segyio

import vdstools
from tests.support import judge
from tests.support.judge import SHARED, needs_openvds, needs_shared
from tests.support.segy_files import encoded, grid, line, noise, picked, ramp, segy_bytes, text_record, write
from vdstools.files import reorder_buffer
from vdstools.vds.stores.file_reader import ContainerReader

# The traces start at 100 ms (byte 109), and have a mute (byte 111) that an export must keep.
COLUMNS = grid(range(100, 140), range(200, 300, 2)) | {109: 100, 111: 30}
CUBE = noise(2000, 70).reshape(40, 50, 70)


@pytest.fixture
def survey(cli, tmp_path):
    """A VDS of CUBE with several bricks along each axis, imported from in.sgy."""
    source = write(tmp_path / "in.sgy", COLUMNS, values=CUBE.reshape(-1, 70))
    cli("import", source, "out.vds", "-b", 32)
    return "out.vds"


def test_the_default_order_is_by_inline_and_says_when_that_differs(cli, tmp_path):
    columns = grid(range(5), range(7))
    order = np.lexsort((columns[189], columns[193]))
    write(tmp_path / "in.sgy", picked(columns, order), values=ramp(35, 10)[order])
    cli("import", "in.sgy", "out.vds")
    run = cli("export", "out.vds", "-")
    assert run.stdout == segy_bytes(columns)
    assert "--original-order" in run.err
    assert cli("export", "out.vds", "-", "--order", "CROSSLINE").stdout == (tmp_path / "in.sgy").read_bytes()


def test_a_stream_holds_what_comes_early_on_disk(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(reorder_buffer, "_PAGES_IN_MEMORY", 1)
    shuffled = np.random.default_rng(0).permutation(2000)
    data = segy_bytes(picked(COLUMNS, shuffled), values=noise(2000, 200))
    (tmp_path / "in.sgy").write_bytes(data)
    cli("import", "in.sgy", "out.vds", "-b", 32)
    assert cli("export", "out.vds", "-", "--original-order").stdout == data


@pytest.mark.parametrize(
    ("options", "index"),
    [
        (["--inline", "105:120:5"], np.s_[5:21:5]),
        (["--inline", "131", "--crossline", "203:260"], np.s_[31:32, 2:31]),
        (["--crossline", "190:999:6"], np.s_[:, 1::3]),
        (["--sample", "120:300:8"], np.s_[..., 5:51:2]),
        (["--sample", ":110", "--inline", "138:"], np.s_[38:, :, :3]),
    ],
)
def test_a_piece_equals_that_slice_of_the_source(cli, survey, options, index):
    cli("export", survey, "piece.sgy", *options)
    coordinates = np.meshgrid(range(100, 140), range(200, 300, 2), range(100, 380, 4), indexing="ij")
    inlines, crosslines, times = (axis[index] for axis in coordinates)
    with segyio.open("piece.sgy") as piece:
        assert np.array_equal(piece.trace.raw[:], CUBE[index].reshape(-1, times.shape[-1]))
        assert np.array_equal(piece.samples, times[0, 0])
        assert np.array_equal(piece.attributes(189)[:], inlines[..., 0].ravel())
        assert np.array_equal(piece.attributes(193)[:], crosslines[..., 0].ravel())
        assert set(piece.attributes(115)[:]) == {times.shape[-1]}


def test_a_piece_reads_only_its_bricks(cli, survey, monkeypatch):
    layers_read = []
    real_get = ContainerReader.get

    def recording_get(self, layer, *rest):
        layers_read.append(layer)
        return real_get(self, layer, *rest)

    monkeypatch.setattr(ContainerReader, "get", recording_get)
    cli("export", survey, "piece.sgy", "--inline", "101", "--crossline", "210:220", "--sample", "100:120")
    assert layers_read.count("Dimensions_012LOD0") == 1


def test_a_start_time_with_a_fraction_uses_the_time_scalar_and_keeps_the_mute(cli, tmp_path):
    source = write(tmp_path / "in.sgy", grid(range(2), range(3)) | {111: 3}, interval=500)
    cli("import", source, "out.vds")
    cli("export", "out.vds", "piece.sgy", "--sample", "1.5:3")
    with segyio.open("piece.sgy") as piece:
        assert piece.samples.tolist() == [1.5, 2, 2.5, 3]
        assert (piece.header[0][215], piece.header[0][111]) == (-10, 30)


@pytest.mark.parametrize(
    ("columns", "options", "traces"),
    [
        (grid([1, 2], [1, 2], offsets=[100, 200, 300]), ["--offset", "150:300", "--inline", "2"], [7, 8, 10, 11]),
        (grid([1, 2], [1, 2], offsets=[100, 200, 300]), ["--offset", "100:300:200", "--inline", "1"], [0, 2, 3, 5]),
        (line(range(10, 30)), ["--cdp", "12:20:4"], [2, 6, 10]),
        (line(np.repeat(range(1, 11), 2)), ["--cdp", "3:4"], [4, 5, 6, 7]),
    ],
)
def test_pieces_by_offset_and_cdp(cli, tmp_path, columns, options, traces):
    cli("import", write(tmp_path / "in.sgy", columns), "out.vds")
    cli("export", "out.vds", "piece.sgy", *options)
    with segyio.open("piece.sgy", ignore_geometry=True) as piece:
        first_samples = piece.trace.raw[:][:, 0]  # Each is the number of its trace in the source, from 1.
        assert (first_samples - 1).tolist() == traces


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--inline", "1:5"], "Inline holds 100 to 139"),
        (["--inline", "120:110"], "backwards"),
        (["--crossline", "200:220:3"], "no multiple"),
        (["--inline", "a:b"], "first:last"),
        (["--offset", "0:100"], "does not apply"),
        (["--inline", "101", "--original-order"], "excludes --inline"),
    ],
)
def test_a_bad_selection_is_explained(cli, survey, tmp_path, options, words):
    assert words in cli("export", survey, "piece.sgy", *options, code=2).err
    assert not (tmp_path / "piece.sgy").exists()


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("IEEEDouble", CUBE, 0),
        ("Int32", np.rint(CUBE), 0),
        ("Int8", np.rint(CUBE).clip(-128, 127), 0),
        ("IBMFloat", CUBE, 1e-6),
    ],
)
def test_conversions_and_clipping(cli, survey, endian, name, expected, tolerance):
    result = cli("export", survey, "other.sgy", "--sample-format", name, "--endianness", endian, "--json")
    if name == "Int8":
        assert result.json["clipped_samples"] == np.count_nonzero(expected != np.rint(CUBE))
        assert result.warnings == {"clipped"}
    else:
        assert result.json["clipped_samples"] == 0
        assert not result.warnings
    with segyio.open("other.sgy", endian=endian) as other:
        assert np.allclose(segyio.tools.cube(other), expected, rtol=tolerance, atol=0)
        assert (other.xlines[-1], other.samples[0], other.header[0][111]) == (298, 100, 30)


@pytest.mark.parametrize(
    ("options", "code", "order"), [(["--endianness", "little"], 2, "<"), (["--sample-format", "Int64"], 9, ">")]
)
def test_conversions_keep_integers_that_floats_round(cli, tmp_path, options, code, order):
    values = np.tile([2**31 - 1, 2**24 + 1, -7], (4, 1))
    source = write(tmp_path / "in.sgy", grid([1, 2], [1, 2]), values=values, code=2)
    cli("import", source, "out.vds")
    exported = cli("export", "out.vds", "-", *options).stdout
    traces = np.frombuffer(exported, np.uint8)[3600:].reshape(4, -1)
    assert np.array_equal(traces[:, 240:], encoded(values, code, order))


def test_seismic_unix_output_and_back(cli, survey):
    cli("export", survey, "out.su")
    with segyio.su.open("out.su", endian="little", iline=189, xline=193) as unix:
        assert np.array_equal(unix.trace.raw[:], CUBE.reshape(-1, 70))
    cli("import", "out.su", "unix.vds")
    cli("export", "unix.vds", "usual.sgy", "--endianness", "big", "--strict")
    assert np.array_equal(segyio.tools.cube("usual.sgy"), CUBE)
    assert "--endianness big" in cli("export", "unix.vds", "again.sgy").err
    with segyio.open("again.sgy", endian="little") as again:
        assert np.array_equal(segyio.tools.cube(again), CUBE)
        assert again.samples[1] == 104


def test_a_piece_keeps_extended_text_and_says_what_it_leaves_out(cli, tmp_path):
    end = text_record("((SEG: EndText))")
    write(
        tmp_path / "in.sgy",
        grid(range(3), range(4)),
        binary={3501: 2, 3505: -1, 3513: 12, 3529: 1},
        before=end,
        after=end,
    )
    cli("import", "in.sgy", "out.vds")
    assert cli("export", "out.vds", "piece.sgy", "--inline", "1", "--json").warnings == {"left-out"}
    with segyio.open("piece.sgy") as piece:
        assert (piece.ext_headers, piece.tracecount) == (1, 4)
    assert not cli("import", "piece.sgy", "piece.vds", "--json").warnings


def test_a_stored_name_cannot_choose_the_folder(cli, small, tmp_path):
    source = small.rename(tmp_path / "..\\..\\-evil\x1b.sgy")
    vdstools.import_segy(source, "out.vds")
    assert cli("export", "out.vds", "--json").json["outputs"] == ["evil_.sgy"]


@needs_openvds
def test_samples_recompressed_with_loss_are_noticed(cli, survey, tmp_path):
    judge.tool("VDSCopy", "--compression-method", "Wavelet", "--tolerance", 1, survey, "copy.vds")
    assert "digest" in cli("export", "copy.vds", "back.sgy", "--original-order", code=3).err
    assert not (tmp_path / "back.sgy").exists()
    assert cli("export", "copy.vds", "back.sgy", "--json").warnings == {"lossy", "digest-mismatch"}
    assert "digest" in cli("verify", "copy.vds", code=1).err


@needs_openvds
def test_primary_key_and_byte_orders_of_another_writer(cli, tmp_path):
    columns = grid(range(1, 6), range(1, 8))
    write(tmp_path / "in.sgy", columns, order="<")
    judge.tool("SEGYImport", "-l", "--vdsfile", "theirs.vds", "in.sgy")
    assert cli("export", "theirs.vds", "-").stdout == (tmp_path / "in.sgy").read_bytes()
    assert "no record of a source" in cli("export", "theirs.vds", "-", "--original-order", code=3).err
    with judge.openvds.open("theirs.vds") as handle:
        metadata = judge.openvds.getMetadataWriteAccessInterface(handle)
        metadata.setMetadataString("SEGY", "PrimaryKey", "Crossline")
        metadata.setMetadataInt("SEGY", "DataEndianness", 0)
        judge.openvds.getAccessManager(handle).flush()
    order = np.lexsort((columns[189], columns[193]))
    expected = segy_bytes(picked(columns, order), order="<", raw=encoded(ramp(35, 10)[order], 5, ">"))
    assert cli("export", "theirs.vds", "-").stdout == expected


@needs_openvds
@needs_shared
@pytest.mark.parametrize(
    ("name", "segyexport_can"),
    [
        ("well_known_default", True),
        ("format3", True),
        ("prestack_default", True),
        ("10_single_sample", True),
        ("wavelet-small", True),
        ("well_known_custom_axis_order", False),
        ("well_known_depth_axis", False),
        ("legacy-wavelet-subset", False),
    ],
)
def test_files_of_other_writers(cli, tmp_path, name, segyexport_can):
    path = SHARED / "vds" / f"{name}.vds"
    names = [axis[0] for axis in judge.axes(path)][::-1]
    cli("verify", path)
    cli("info", path, "--geometry", "--plot", "look.png")
    cli("export", path, "ours.sgy")
    with vdstools.open(path) as survey, segyio.open("ours.sgy") as exported:
        to_our_order = [names.index(axis.name) for axis in survey.axes]
        assert np.array_equal(survey[...], judge.read(path).transpose(to_our_order))
        assert np.array_equal(exported.ilines, survey.ilines)
        assert np.array_equal(exported.xlines, survey.xlines)
        assert np.allclose(exported.samples, survey.samples)
        assert np.allclose(exported.trace.raw[:], survey[...][survey.live], rtol=1e-6)
        if "SEGYTraceHeader" not in survey.channels:
            check_generated_headers(exported, survey)
    if segyexport_can:
        judge.tool("SEGYExport", "--vdsfile", path, "theirs.sgy")
        assert (tmp_path / "ours.sgy").read_bytes() == (tmp_path / "theirs.sgy").read_bytes()


def check_generated_headers(exported, survey):
    """The headers made for a VDS without any are rev 1, number the traces, and put the last where the VDS has it."""
    last = exported.header[-1]
    divisor = -last[71]
    position = (last[181] / divisor, last[185] / divisor)
    assert np.allclose(position, survey.to_xy(last[189], last[193]), rtol=0, atol=0.01)
    assert last[1] == exported.tracecount
    assert exported.bin[3501] == 1
    assert b"INLINE" in exported.text[0]


@pytest.mark.parametrize("options", [["--inline", "1"], ["--sample", "500:536"]])
def test_pieces_and_offspring_carry_an_overridden_start(cli, tmp_path, options):
    source = write(tmp_path / "in.sgy", grid(range(3), range(4)) | {109: 100})
    cli("import", source, "out.vds", "--sample-start", 500)
    with vdstools.create("new.vds", like="out.vds") as new:
        new[...] = 1
    for arguments in (["out.vds", "piece.sgy", *options], ["new.vds", "piece.sgy", "--overwrite"]):
        cli("export", *arguments)
        with segyio.open("piece.sgy") as piece:
            assert piece.samples[0] == 500


def test_a_piece_with_a_new_delay_loses_an_illegal_time_scalar(cli, tmp_path):
    cli("import", write(tmp_path / "in.sgy", grid(range(3), range(4)) | {215: 20}), "out.vds")
    cli("export", "out.vds", "piece.sgy", "--sample", "8:20")
    with segyio.open("piece.sgy") as piece:
        assert piece.samples.tolist() == [8, 12, 16, 20]


@needs_openvds
def test_what_segyimport_quantised_counts_as_lossy(cli, survey):
    judge.tool("SEGYImport", "--vds-format", "UInt8", "--vdsfile", "theirs.vds", "in.sgy")
    assert cli("export", "theirs.vds", "back.sgy", "--json").warnings == {"lossy"}
    assert cli("verify", "theirs.vds", "--against", "in.sgy", "--json").json["largest_error"] > 0
