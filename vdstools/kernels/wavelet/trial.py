"""Fixed inputs for the wavelet kernels. A build is kept only if it makes the same of them as the interpreter does."""

import numpy as np

from vdstools.kernels import checked
from vdstools.kernels.wavelet import bits, fse, lifting, values

_FSE_BLOCK = bytes.fromhex("50d72d101d20e80dc1813302")
_FSE_SYMBOLS = 40
_MEMBERS = 100


def results() -> list[object]:
    """What the kernels give, in whichever form of them is in use."""
    return [_lifted(rounds=False), _lifted(rounds=True), _values(room=_MEMBERS), _symbols(), _is_overrun_caught()]


def _lifted(*, rounds: bool) -> bytes:
    """A compiler that fused or reordered the arithmetic would show here."""
    first, second = np.random.default_rng(0).normal(0, 99, (2, 1, 9, 75)).astype(np.float32)
    signs = np.ones((2, 75), np.float32)
    lines = np.zeros((lifting.LINE_COUNT, 75 + lifting.LINE_MARGIN), np.float32)
    checked.run(lifting.lift_across, source=first, out=second, signs=signs[0], gain=0.7, rounds=rounds)
    checked.run(lifting.lift_along, source=second[0], out=first[0], lines=lines, signs=signs, gain=0.7, rounds=rounds)
    return bytes(first.tobytes())


def _values(room: int) -> bytes:
    coefficients = np.zeros(_MEMBERS, np.float32)[:room]
    checked.run(
        values.place_values,
        words=bits.words_of(np.random.default_rng(0).bytes(64)),
        planes=np.array([[30, 0, 32], [_MEMBERS, 64, 168]], np.int64),
        steps=np.array([0.6, 0.3], np.float32),
        smallest=0.125,
        origins=np.arange(0, _MEMBERS, 2, dtype=np.int32),
        offsets=np.arange(2, dtype=np.int32),
        keeps_first=False,
        sums=np.zeros(values.GROUP, np.float32),
        coefficients=coefficients,
    )
    return coefficients.tobytes()


def _symbols() -> bytes:
    out = np.zeros(_FSE_SYMBOLS, np.uint8)
    shares = np.zeros(fse.SYMBOLS, np.int32)
    cells = np.zeros(fse.MOST_CELLS, np.int32)
    words = bits.words_of(_FSE_BLOCK)
    checked.run(fse.decode_block, words=words, byte_count=len(_FSE_BLOCK), shares=shares, cells=cells, out=out)
    return out.tobytes()


def _is_overrun_caught() -> bool:
    """Whether indices are checked: one of these broods lies just beyond the end of the coefficients."""
    try:
        _values(room=_MEMBERS - 1)
    except checked.BadDataError:
        return True
    return False
