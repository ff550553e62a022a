"""The range for display and quantising comes from the live traces."""

import numpy as np
import pytest

import vdstools
from tests.support import judge
from tests.support.judge import needs_openvds
from tests.support.segy_files import grid, segy_bytes

GRID = grid(range(1, 10), range(1, 11))
INLINES = GRID[189]
CROSSLINES = GRID[193]
TRACE_CODE = 29
VELOCITIES = 1500 + np.arange(20)


def write_velocities(path, is_dead, filler):
    values = np.where(is_dead[:, None], filler, VELOCITIES)
    path.write_bytes(segy_bytes(GRID | {TRACE_CODE: np.where(is_dead, 2, 1)}, values=values))


def value_range():
    return list(vdstools.describe("out.vds")["channels"][0]["value_range"])


@pytest.mark.parametrize("filler", [0, -99999])
@pytest.mark.parametrize(
    "is_dead",
    [CROSSLINES < 4, CROSSLINES > 1, (INLINES > 1) & (INLINES < 9)],
    ids=["a side", "nearly all", "the middle lines"],
)
def test_dead_traces_have_no_say(cli, tmp_path, is_dead, filler):
    write_velocities(tmp_path / "in.sgy", is_dead, filler)
    cli("import", "in.sgy", "out.vds")
    assert value_range() == [1500, 1519]


@needs_openvds
def test_quantising_spends_no_codes_on_dead_traces(cli, tmp_path):
    write_velocities(tmp_path / "in.sgy", CROSSLINES < 4, -99999)
    cli("import", "in.sgy", "out.vds", "--vds-format", "UInt8")
    assert np.allclose(judge.read("out.vds", "Amplitude")[0, -1], VELOCITIES, rtol=0, atol=19 / 255)


def test_a_file_with_every_trace_marked_dead_still_gets_its_range(cli, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(GRID | {TRACE_CODE: 2}, values=np.tile(VELOCITIES, (90, 1))))
    cli("import", "in.sgy", "out.vds")
    assert value_range() == [1500, 1519]


@pytest.mark.parametrize("background", [0, 1500])
@pytest.mark.parametrize("amplitude", [1, 1e4])
def test_quantising_keeps_the_signal_of_a_nearly_blank_survey(tmp_path, background, amplitude):
    values = np.full((900, 50), background, np.float32)
    values[437] += amplitude * np.sin(np.arange(50))
    (tmp_path / "in.sgy").write_bytes(segy_bytes(grid(range(30), range(30)), values=values))

    vdstools.import_segy("in.sgy", "out.vds", vds_format="UInt8")

    with vdstools.open("out.vds") as dataset:
        assert np.abs(dataset[...].reshape(values.shape) - values).max() < amplitude / 100
