"""Compile one part of the kernels, try it out, and put its object code on stdout. `build_processes` runs this."""

import sys
import zlib

import numpy as np

from vdstools import kernels
from vdstools.kernels import build_processes, compiler, huffman, linker, loader
from vdstools.kernels.wavelet import trial


def main(part: str) -> None:
    """Compile a part, and write its object code only if the results are right."""
    code = compiler.compile_object(part)
    if not _gives_right_results(code, part):
        raise RuntimeError("the compiled kernels give wrong results")
    build_processes.send_to_parent(code)


def _gives_right_results(code: bytes, part: str) -> bool:
    """Load a part, and hold what it makes of fixed inputs against the uncompiled forms, or against zlib."""
    compiled_kernels = linker.link(code, part)
    if part in loader.WAVELET.parts:
        interpreted_results = trial.results()
        loader.WAVELET.loaded.update(compiled_kernels)
        return trial.results() == interpreted_results

    numpy_results = _sample_results()
    loader.loaded.update(compiled_kernels)
    if part == "huffman":
        return _huffman_agrees_with_zlib()
    return _sample_results() == numpy_results


def _sample_results() -> list[object]:
    """What the arithmetic kernels make of fixed random words, in whichever form of them is in use."""
    words = np.random.default_rng(0).integers(0, 1 << 32, (9, 999), np.uint32)
    values = np.empty(words.shape, np.float32)
    kernels.ibm_to_float(words, values, swap=True)
    encoded = np.empty_like(words)
    kernels.float_to_ibm(values, encoded, swap=True)
    counts, least, most = kernels.count_values(values, low=-1.0, high=2.0)
    digest = kernels.digest(words, row_names=np.arange(len(words)), first_column=5)
    return [values.tobytes(), encoded.tobytes(), counts.tolist(), least, most, digest]


def _huffman_agrees_with_zlib() -> bool:
    """Whether both zlib and our decoder get the original back from what our encoder writes."""
    skewed_numbers = np.random.default_rng(0).geometric(0.02, 99_999)
    original = skewed_numbers.astype(np.uint8).tobytes()
    parts = huffman.deflate(memoryview(original))
    if parts is None:
        return False
    packed = b"".join(parts)
    if zlib.decompress(packed) != original:
        return False
    return huffman.inflate(memoryview(packed), len(original)) == original


if __name__ == "__main__":
    main(sys.argv[1])
