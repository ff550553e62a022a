import struct

import numpy as np
import pytest
import segyio

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, line, noise, picked, shots, write

WHOLE = grid(range(1, 41), range(1, 36))
NEW = noise(40 * 35, 70, seed=5).reshape(40, 35, 70)


@pytest.fixture(params=["in.sgy", "in.vds"])
def prototype(request, tmp_path):
    """Crossline-sorted 32-bit integers, which need the residual channel."""
    columns = picked(WHOLE, np.lexsort((WHOLE[189], WHOLE[193])))
    write(tmp_path / "in.sgy", columns, values=np.full((1400, 70), 2**30 + 1), code=2)
    vdstools.import_segy("in.sgy", "in.vds")
    return request.param


@needs_openvds
def test_filled_by_region(cli, prototype):
    with vdstools.create("out.vds", like=prototype, brick_size=32) as out:
        out[..., ::-1] = 7
        out[:20, :, 3:] = NEW[:20, :, 3:]
        out[39:19:-1] = NEW[39:19:-1]
        for sample in range(3):
            out.depth_slice[sample] = NEW[..., sample]
    assert np.array_equal(judge.read("out.vds"), NEW)
    cli("verify", "out.vds", "--like", prototype)
    with vdstools.open("out.vds") as made, vdstools.open("in.vds") as original:
        assert made.channels == ("Amplitude", "Trace", "SEGYTraceHeader")
        assert made.no_value is None
        assert "SourceDigest" not in made.metadata["VDSTools"]
        assert made.metadata["SurveyCoordinateSystem"]["Origin"] == pytest.approx(
            original.metadata["SurveyCoordinateSystem"]["Origin"], abs=1e-4, rel=0
        )
    cli("export", "out.vds")
    with segyio.open("out.sgy") as exported:
        assert np.array_equal(segyio.tools.cube(exported), NEW)
        assert np.array_equal(exported.attributes(181)[:], WHOLE[181])


def test_region_and_statistics_describe_what_was_written(cli, prototype):
    with vdstools.create("out.vds", like=prototype) as out:
        out.iline[3] = 5
        out[10, 4:6, 8] = 0, 9
    cli("verify", "out.vds")
    with vdstools.open("out.vds") as made:
        region = struct.unpack("<12i", made.metadata["WrittenRegion"]["WrittenRegion"])
        starts, stops = region[:6], region[6:]
        assert starts == (0, 0, 2, 0, 0, 0)
        assert stops == (70, 35, 11, 1, 1, 1)
        assert made.metadata["Statistics"]["ActualValueRange"] == (0, 9)
        assert np.frombuffer(made.metadata["Statistics"]["Histogram"], "<i8").sum() == 35 * 70 + 2
        assert made[...].sum() == 5 * 35 * 70 + 9


@pytest.mark.parametrize(
    "columns",
    [picked(WHOLE, np.arange(1400) % 9 > 1), line(range(1, 9)), shots(), grid([1, 2], [1, 2], offsets=[5, 6])],
)
def test_filled_trace_after_trace(cli, tmp_path, columns):
    write(tmp_path / "in.sgy", columns)
    with vdstools.create("out.vds", like="in.sgy") as out:
        for _, samples in out.traces():
            out.append(-samples)
        with pytest.raises(vdstools.UsageError, match="filled already"):
            out.append(samples)
    cli("verify", "out.vds", "--like", "in.sgy")
    cli("export", "out.vds", "out.sgy")
    with segyio.open("out.sgy", ignore_geometry=True) as made, segyio.open("in.sgy", ignore_geometry=True) as source:
        assert np.array_equal(made.trace.raw[:], -source.trace.raw[:])
        assert made.header[-1] == source.header[-1]


@pytest.mark.parametrize("shape", [(40, 35, 70), (1400, 70)])
def test_an_array_from_the_shell(cli, prototype, shape):
    np.save("attribute.npy", NEW.reshape(shape))
    cli("import", "attribute.npy", "out.vds", "--like", prototype, "--attribute-name", "Probability")
    with vdstools.open("out.vds") as made:
        assert made.name == "Probability"
        assert np.array_equal(made, NEW)


def test_a_dry_run_of_an_array_gives_its_json_and_writes_nothing(cli, small, tmp_path):
    np.save("attribute.npy", np.zeros((6, 8, 10), np.float64))
    run = cli("import", "attribute.npy", "out.vds", "--like", small, "--dry-run", "--json")
    assert list(run.json) == ["status", "input", "output", "like", "dry_run", "axes", "warnings"]
    assert [axis["size"] for axis in run.json["axes"]] == [6, 8, 10]
    assert run.warnings == {"lossy"}
    assert not (tmp_path / "out.vds").exists()


def test_a_mismatch_or_a_failure_leaves_an_existing_file_alone(cli, prototype, tmp_path):
    (tmp_path / "out.vds").write_text("precious")
    np.save("attribute.npy", NEW[1:])
    assert "(39, 35, 70)" in cli("import", "attribute.npy", "out.vds", "--like", prototype, "--overwrite", code=3).err
    with (
        pytest.raises(vdstools.UsageError, match="do not fit"),
        vdstools.create("out.vds", like=prototype, overwrite=True) as out,
    ):
        out[0] = NEW[0, 1:]
    assert (tmp_path / "out.vds").read_text() == "precious"
    assert not list(tmp_path.glob(".*"))
