"""Our decoder gives the very bits that OpenVDS's does."""

import hashlib
import json
import struct
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.judge import ROOT, SHARED, needs_openvds, needs_shared
from tests.support.wavelets import FLOATS, maker, our_chunks, random_payload, their_chunks, write_lone_chunk
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import fse
from vdstools.vds.codecs.wavelet.trees import trees_of
from vdstools.vds.model.description import Format

pytestmark = [needs_openvds, needs_shared]

LEVELS = [None, *range(16)]

DECODE_WITHOUT_OPENVDS = """
import hashlib, json, sys
sys.modules["openvds"] = None
from tests.support.wavelets import our_chunks
print(json.dumps([hashlib.md5(b"".join(our_chunks(*request))).hexdigest() for request in json.load(sys.stdin)]))
"""


def written(path, samples, method, **options):
    maker().write(path, samples, method, **options)
    return path


def test_every_file_at_every_level_without_openvds(tmp_path):
    expected = {}
    layers = [(SHARED / "vds" / "wavelet-small.vds", 0, 0)]
    layers += [(SHARED / "vds" / "legacy-wavelet-subset.vds", lod, 0) for lod in range(3)]
    for name, samples, method, options in maker().cases():
        path = written(tmp_path / f"{name}.vds", samples, method, **options)
        layers += [(path, lod, 0) for lod in range(1 + options.get("lods", 0))]
        layers += [(path, 0, 1)] * ("per_trace" in options)
        if name.startswith("lossless") and name.endswith("unmasked"):
            # OpenVDS reads these NoValues as the highest value. We give back what went in.
            expected |= {(str(path), level, 0, 0): samples.tobytes() for level in (None, 0)}
    assert len({path for path, _, _ in layers}) == 77

    requests = [(str(path), level, lod, channel) for path, lod, channel in layers for level in LEVELS]
    command = [sys.executable, "-c", DECODE_WITHOUT_OPENVDS]
    run = subprocess.run(command, input=json.dumps(requests), capture_output=True, text=True, cwd=ROOT)
    assert run.returncode == 0, run.stderr
    for request, digest in zip(requests, json.loads(run.stdout), strict=True):
        chunks = expected.get(request) or b"".join(their_chunks(*request))
        assert digest == hashlib.md5(chunks).hexdigest(), request


@settings(max_examples=60)
@given(
    sizes=st.lists(st.integers(1, 70), min_size=2, max_size=3).filter(lambda sizes: np.prod(sizes) > 4),
    kind=st.sampled_from(
        ["float32 lossy", "float32 lossless", "float32 normlossless", "uint8 lossy", "uint16 lossless"]
    ),
    tolerance=st.sampled_from([0.01, 1.0, 7.0]),
    level=st.sampled_from(LEVELS[:10]),
    is_muted=st.booleans(),
)
def test_random_shapes(compiled, tmp_path, sizes, kind, tolerance, level, is_muted):
    dtype, method = kind.split()
    samples = maker().waves(*sizes, dtype=dtype)
    if is_muted:
        samples = maker().muted(samples, lambda trace: trace % 9)
    path = written(tmp_path / "in.vds", samples, maker().METHODS[method], tolerance=tolerance)
    assert our_chunks(path, level) == their_chunks(path, level)


@pytest.mark.parametrize("dtype", ["float32", "uint8"])
@pytest.mark.parametrize("method", ["Wavelet", "WaveletLossless"])
def test_the_interpreter_gives_the_same(interpreted, tmp_path, dtype, method):
    no_value = 255 if dtype == "uint8" else -999.25
    samples = maker().muted(maker().waves(23, 17, 18, dtype=dtype), lambda trace: trace % 7)
    path = written(tmp_path / "in.vds", maker().holed(samples, no_value), method, no_value=float(no_value))
    for level in (None, 2):
        assert our_chunks(path, level) == their_chunks(path, level)


@pytest.mark.parametrize("sizes", [(6, 11, 9), (37, 9), (14, 14, 14), (13, 5, 8), (40, 3)])
def test_the_sign_of_a_zero_survives(either_form, tmp_path, sizes):
    samples = np.full(sizes[::-1], -0.0, "float32")
    samples.reshape(-1)[::7] = 1e-9
    samples.reshape(-1)[-1] = 1
    assert our_chunks(written(tmp_path / "in.vds", samples, "WaveletLossless")) == [samples.tobytes()]


def test_no_values_survive_block_scales(compiled, tmp_path):
    samples = maker().holed(maker().waves(30, 20, 18), -999.25)
    path = written(tmp_path / "in.vds", samples, "WaveletNormalizeBlockLossless", no_value=-999.25)
    assert our_chunks(path) == [samples.tobytes()]


def test_codes_survive_block_scales(compiled, tmp_path):
    samples = maker().waves(30, 20, 18, dtype="uint8")
    assert our_chunks(written(tmp_path / "in.vds", samples, "WaveletNormalizeBlockLossless")) == [samples.tobytes()]


# What OpenVDS reads, and no longer writes

NO_RESIDUAL_BITS = bytes(20)


def has_faulty_trees(extents):
    old, new = (trees_of(extents, 3, is_old=is_old) for is_old in (True, False))
    payloads = [random_payload(extents, version=version)[4:] for version in (672, 673)]
    return not np.array_equal(old.spans, new.spans) and payloads[0] != payloads[1]


@pytest.mark.parametrize("version", [671, 672])
@pytest.mark.parametrize("extents", [(4, 16, 15), (128, 12, 29), (16, 5, 31), (6, 32, 63), (128, 20, 57), (37, 50, 21)])
@pytest.mark.parametrize("method", [Method.WAVELET, Method.WAVELET_LOSSLESS])
def test_the_faulty_trees_of_old_versions(compiled, tmp_path, version, extents, method):
    residual = None if method.is_lossy else NO_RESIDUAL_BITS
    payload = random_payload(extents, version=version, residual=residual)
    path = write_lone_chunk(tmp_path / "in.vds", payload, extents, method)
    assert our_chunks(path) == their_chunks(path)


def test_those_shapes_do_have_faulty_trees():
    assert [has_faulty_trees(extents) for extents in [(4, 16, 15), (128, 12, 29), (37, 50, 21)]] == [True, True, False]


@settings(max_examples=80)
@given(
    extents=st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(8, 128)), version=st.sampled_from([672, 673])
)
def test_random_planes_in_random_shapes(compiled, tmp_path, extents, version):
    path = write_lone_chunk(tmp_path / "in.vds", random_payload(extents, version=version), extents)
    assert our_chunks(path) == their_chunks(path)


def test_a_slice_of_the_residual_may_be_one_byte_for_all(compiled, tmp_path):
    residual = struct.pack("<5i", 0, 1, 0, 1, 0) + b"\x35\x02"
    path = write_lone_chunk(tmp_path / "in.vds", random_payload((20, 30), residual=residual), (20, 30), Method(5))
    assert our_chunks(path) == their_chunks(path)


@pytest.mark.parametrize("stored", [Format.U8, Format.U16])
def test_floats_in_an_integer_channel_are_values(compiled, tmp_path, stored):
    scale = 0.3 if stored is Format.U8 else 0.001
    channel = replace(FLOATS, format=stored, value_range=(-20, 56.5), scale=scale, offset=-20)
    path = write_lone_chunk(tmp_path / "in.vds", random_payload((20, 30), version=671), (20, 30), channel=channel)
    assert our_chunks(path) == their_chunks(path)
    assert len(set(our_chunks(path)[0])) > 50


def test_a_bare_header_is_all_zeros(tmp_path):
    path = write_lone_chunk(tmp_path / "in.vds", struct.pack("<6i", 673, 24, 20, 30, 1, 2), (20, 30))
    assert our_chunks(path) == their_chunks(path) == [bytes(4 * 600)]


def test_an_fse_block(either_form):
    out = np.empty(40, np.uint8)
    fse.decode_into(memoryview(bytes.fromhex("50d72d101d20e80dc1813302")), out)
    assert "".join(map(str, out)) == "1002100010001200190010021000100012001000"
