"""The compiled kernels against their NumPy forms and against zlib, and the cache of their object code."""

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

LOAD_KERNELS = """
import sys
from vdstools.kernels import loader
loader.prepare(1 << 30)
print(bool(loader.loaded), "numba" in sys.modules)
"""


@pytest.fixture
def compiled():
    """Have the compiled kernels in use."""
    kernels.prepare(1 << 30)
    assert loader.loaded


def kernel_results():
    """What each kernel makes of WORDS, in whichever form of them is in use."""
    results = {}

    values = np.empty(WORDS.shape, np.float32)
    kernels.ibm_to_float(WORDS, values, swap=True)
    results["decoded"] = values.tobytes()

    encoded = np.empty_like(WORDS)
    kernels.float_to_ibm(WORDS.view(np.float32), encoded, swap=False)
    results["encoded"] = encoded.tobytes()

    swapped = np.empty_like(WORDS)
    kernels.swap_words(WORDS, swapped)
    results["swapped"] = swapped.tobytes()

    for dtype, columns in (("u4", slice(5, 45, 2)), ("u2", slice(7, 27))):
        gathered = np.empty((3, 20), dtype)
        kernels.gather_rows(WORDS.view(dtype)[:, columns], np.array([36, 0, 4]), gathered)
        results[f"gathered {dtype}"] = gathered.tobytes()

    scattered = np.zeros((4, 1040), np.uint32)
    kernels.scatter_rows(WORDS[:3], np.array([2, -1, 0]), scattered[:, 9:])
    results["scattered"] = scattered.tobytes()

    counts, least, most = kernels.count_values(WORDS.view(np.float32), low=-3, high=5)
    results["counts"] = counts.tobytes()
    results["extremes"] = (least, most)

    for dtype in ("u1", "u2", "u4"):
        results[f"digest {dtype}"] = kernels.digest(WORDS.view(dtype), np.arange(len(WORDS)), first_column=9)

    # Zstd chunks go through split_bytes and join_bytes.
    raw = WORDS.reshape(-1).view(np.uint8).data
    packed = compression.pack(raw, Method.ZSTD, 4)[0]
    results["packed"] = packed
    results["unpacked"] = bytes(compression.unpack(memoryview(packed), Method.ZSTD, WORDS.nbytes, 4))
    return results


def test_compiled_kernels_equal_their_numpy_forms(compiled):
    compiled_results = kernel_results()
    compiled_kernels = dict(loader.loaded)
    loader.loaded.clear()
    try:
        numpy_results = kernel_results()
    finally:
        loader.loaded.update(compiled_kernels)

    assert numpy_results == compiled_results
    assert compiled_results["unpacked"] == WORDS.tobytes()


def test_ibm_words_decode_by_the_formula(compiled):
    words = np.array([[0x42640000, 0xC276A000, 0x41010000, 0x00000000, 0x7FFFFFFF]], np.uint32)
    values = np.empty(words.shape, np.float32)

    is_doubtful = kernels.ibm_to_float(words, values, swap=False)

    assert values.tolist() == [[100.0, -118.625, 0.0625, 0.0, np.inf]]
    assert is_doubtful  # The third word is not normalised, and the last is too large.


@pytest.mark.parametrize("size", [1 << 16, 100_001, 1 << 20])
@pytest.mark.parametrize("spread", [0.01, 0.02])
def test_our_deflate_streams_are_plain_zlib(compiled, size, spread):
    raw = np.random.default_rng(size).geometric(spread, size).astype(np.uint8).tobytes()

    packed = b"".join(huffman.deflate(memoryview(raw)))

    assert zlib.decompress(packed) == raw
    assert isal_zlib.decompress(packed) == raw
    assert huffman.inflate(memoryview(packed), size) == raw
    assert len(packed) < 1.02 * len(zlib.compress(raw))


def test_a_damaged_stream_never_takes_the_fast_path(compiled):
    raw = RANDOM.geometric(0.02, 70_000).astype(np.uint8).tobytes()
    packed = b"".join(huffman.deflate(memoryview(raw)))
    offsets = {"zlib header": 1, "preamble": 3, "code lengths": 100, "codes": 5000, "Adler-32": -74, "note": -20}

    for part, offset in offsets.items():
        damaged = bytearray(packed)
        damaged[offset] ^= 4
        assert huffman.inflate(memoryview(damaged), len(raw)) is None, part


def test_data_with_repeats_is_left_to_the_general_compressor(compiled):
    values = RANDOM.normal(size=(4096, 64)).astype(np.float32)
    values[2500:2700] = 0
    raw = values.reshape(-1).view(np.uint8).data

    assert huffman.deflate(raw) is None


def load_in_new_process(cache):
    """Load the kernels in a process that must not import numba, and return the file that the cache holds of them."""
    process = subprocess.run([sys.executable, "-c", LOAD_KERNELS], capture_output=True, text=True)
    assert process.stdout == "True False\n"
    (cached_file,) = cache.glob("huffman-*")
    return cached_file


def test_kernels_are_cached_outside_the_install_and_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    monkeypatch.setenv("VDSTOOLS_CACHE_DIR", str(cache))
    cached_file = load_in_new_process(cache)
    first_inode = cached_file.stat().st_ino

    reused_file = load_in_new_process(cache)
    assert reused_file.stat().st_ino == first_inode

    cached_file.write_bytes(cached_file.read_bytes()[:-9])
    rebuilt_file = load_in_new_process(cache)
    assert rebuilt_file.stat().st_ino != first_inode
