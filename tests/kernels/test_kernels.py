import subprocess
import sys
import zlib

import numpy as np
import pytest
from isal import isal_zlib

from vdstools import kernels
from vdstools.kernels import huffman, loader
from vdstools.vds.codecs import compression
from vdstools.vds.codecs.compression import Method

RANDOM = np.random.default_rng(1)
WORDS = RANDOM.integers(0, 1 << 32, (37, 1031), np.uint32)


@pytest.fixture
def compiled():
    kernels.prepare(1 << 30)
    assert loader.loaded


def everything():
    values, words, swapped = np.empty(WORDS.shape, np.float32), np.empty_like(WORDS), np.empty_like(WORDS)
    kernels.ibm_to_float(WORDS, values, swap=True)
    kernels.float_to_ibm(WORDS.view(np.float32), words, swap=False)
    kernels.swap_words(WORDS, swapped)
    gathered = [np.empty((3, 20), dtype) for dtype in (np.uint32, np.uint16)]
    for out, columns in zip(gathered, (slice(5, 45, 2), slice(7, 27)), strict=True):
        kernels.gather_rows(WORDS.view(out.dtype)[:, columns], np.array([36, 0, 4]), out)
    gathered.append(np.zeros((4, 1040), np.uint32))
    kernels.scatter_rows(WORDS[:3], np.array([2, -1, 0]), gathered[-1][:, 9:])
    counts, *extremes = kernels.count_values(WORDS.view(np.float32), -3, 5)
    digests = [kernels.digest(WORDS.view(f"u{width}"), np.arange(37), 9) for width in (1, 2, 4)]
    packed = compression.pack(WORDS.reshape(-1).view(np.uint8).data, Method.ZSTD, 4)[0]
    unpacked = bytes(compression.unpack(memoryview(packed), Method.ZSTD, WORDS.nbytes, 4))
    return (
        [array.tobytes() for array in (values, words, swapped, counts, *gathered)],
        extremes,
        digests,
        packed,
        unpacked,
    )


def test_compiled_kernels_equal_their_numpy_forms(compiled):
    fast, held = everything(), dict(loader.loaded)
    loader.loaded.clear()
    try:
        assert everything() == fast
    finally:
        loader.loaded.update(held)
    assert fast[-1] == WORDS.tobytes()


def test_ibm_words_decode_by_the_formula(compiled):
    words = np.array([[0x42640000, 0xC276A000, 0x41010000, 0x00000000, 0x7FFFFFFF]], np.uint32)
    values = np.empty(words.shape, np.float32)
    assert kernels.ibm_to_float(words, values, swap=False)
    assert values.tolist() == [[100.0, -118.625, 0.0625, 0.0, np.inf]]


@pytest.mark.parametrize("size", [1 << 16, 100_001, 1 << 20])
@pytest.mark.parametrize("spread", [0.01, 0.02])
def test_our_deflate_streams_are_plain_zlib(compiled, size, spread):
    raw = np.random.default_rng(size).geometric(spread, size).astype(np.uint8).tobytes()
    packed = b"".join(huffman.deflate(memoryview(raw)))
    assert zlib.decompress(packed) == isal_zlib.decompress(packed) == raw
    assert huffman.inflate(memoryview(packed), size) == raw
    assert len(packed) < 1.02 * len(zlib.compress(raw))


def test_a_damaged_stream_never_takes_the_fast_path(compiled):
    raw = RANDOM.geometric(0.02, 70_000).astype(np.uint8).tobytes()
    packed = b"".join(huffman.deflate(memoryview(raw)))
    for at in (1, 3, 100, 5000, len(packed) - 74, len(packed) - 20):
        damaged = bytearray(packed)
        damaged[at] ^= 4
        assert huffman.inflate(memoryview(damaged), len(raw)) is None


def test_data_with_repeats_is_left_to_the_general_compressor(compiled):
    values = RANDOM.normal(size=(4096, 64)).astype(np.float32)
    values[2500:2700] = 0
    assert huffman.deflate(values.reshape(-1).view(np.uint8).data) is None


def test_kernels_are_cached_outside_the_install_and_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("VDSTOOLS_CACHE_DIR", str(tmp_path / "cache"))
    script = "import sys; from vdstools.kernels import *; from vdstools.kernels import loaded; prepare(1 << 30); "
    script += "print(bool(loaded), 'numba' in sys.modules)"

    def load():
        assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True False\n"
        (cached,) = (tmp_path / "cache").glob("huffman-*")
        return cached, cached.stat().st_ino

    cached, first = load()
    assert load()[1] == first
    cached.write_bytes(cached.read_bytes()[:-9])
    assert load()[1] != first
