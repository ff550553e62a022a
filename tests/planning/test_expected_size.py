"""The size that a dry run gives, and the warning of a VDS that dwarfs its source."""

import os
from pathlib import Path

import numpy as np
import pytest

import vdstools
from tests.support.segy_files import grid, line, noise, picked, shots, write
from vdstools.planning import expected_size


def scattered(side, count):
    cells = np.sort(np.random.default_rng(0).choice(side * side, count, replace=False))
    return picked(grid(range(side), range(side)), cells)


SURVEYS = {
    "full": grid(range(70), range(50)),
    "triangle": picked(grid(range(140), range(140)), np.flatnonzero(np.tri(140))),
    "scattered": scattered(300, 60),
    "prestack": grid(range(8), range(40), offsets=range(100, 1100, 100)),
    "line": line(range(900)),
    "shots": shots(20, 48),
}


def written(columns, samples=100):
    count = max(np.size(values) for values in columns.values())
    return write(Path("in.sgy"), columns, values=noise(count, samples))


@pytest.mark.parametrize("survey", SURVEYS)
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 0.1), ({"brick_size": 32, "margin": 3, "vds_format": "UInt16"}, 0.25), ({"compression_method": "Zip"}, 0.4)],
)
def test_a_dry_run_gives_the_size(survey, options, tolerance):
    options = options | {"header_fields": {"inline": 189, "crossline": 193}} if survey == "scattered" else options
    source = written(SURVEYS[survey])
    expected = vdstools.import_segy(source, None, dry_run=True, **options).output_bytes

    vdstools.import_segy(source, "out.vds", **options)

    assert expected == pytest.approx(os.path.getsize("out.vds"), rel=tolerance, abs=50_000)


def test_a_sample_of_the_traces_gives_much_the_same(monkeypatch):
    source = written(SURVEYS["triangle"])
    from_all = vdstools.import_segy(source, None, dry_run=True).output_bytes
    monkeypatch.setattr(expected_size, "_MOST_LOCATED_TRACES", 1000)
    assert vdstools.import_segy(source, None, dry_run=True).output_bytes == pytest.approx(from_all, rel=0.05)


def test_a_vds_many_times_its_source_is_announced(cli):
    source = written(scattered(1000, 3000), samples=500)

    plan = cli("import", source, "--dry-run", "--json")
    assert plan.json["output_bytes"] > 2e9
    assert "large-output" in plan.warnings
    assert "about 2." in cli("import", source, "--dry-run").out
    assert "large-output" not in cli("import", source, "--dry-run", "--json", "--compression-method", "Zip").warnings
