"""Seeded property tests: whatever goes in comes back, or is refused."""

import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vdstools
from tests.support.segy_files import WIDTHS, grid, line, picked, segy_bytes, shots, text_record
from vdstools.vds.model import blocks

ORDERS = {
    "inline": lambda i, x, _: np.lexsort((x, i)),
    "crossline": lambda i, x, _: np.lexsort((i, x)),
    "descending": lambda i, x, _: np.lexsort((-x, -i)),
    "serpentine": lambda i, x, _: np.lexsort((x * (-1) ** (i - i.min()), i)),
    "shuffled": lambda i, _, random: random.permutation(len(i)),
}


def round_trip(data, **options):
    Path("in.sgy").write_bytes(data)
    vdstools.import_segy("in.sgy", "out.vds", overwrite=True, **options)
    assert vdstools.export_segy("out.vds", "back.sgy", original_order=True, overwrite=True).exact
    assert Path("back.sgy").read_bytes() == data
    assert vdstools.verify("out.vds").problems == []


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    shape=st.tuples(st.integers(1, 40), st.integers(1, 70), st.integers(1, 80)),
    steps=st.tuples(st.integers(1, 4), st.integers(1, 4)),
    sort=st.sampled_from(list(ORDERS)),
    code=st.sampled_from(list(WIDTHS)),
    order=st.sampled_from("<>"),
    holes=st.sampled_from([0, 0.3]),
    margin=st.sampled_from([0, 0, 3]),
    method=st.sampled_from(["None", "Zip", "RLE", "Zstd"]),
    has_tiny_blocks=st.booleans(),
    seed=st.integers(0, 99),
)
def test_any_samples_in_any_order_come_back(
    shape, steps, sort, code, order, holes, margin, method, has_tiny_blocks, seed
):
    random = np.random.default_rng(seed)
    columns = grid(range(7, 7 + shape[0] * steps[0], steps[0]), range(-5, -5 + shape[1] * steps[1], steps[1]))
    columns = picked(columns, ORDERS[sort](columns[189], columns[193], random))
    columns = picked(columns, (random.random(len(columns[189])) >= holes) | (np.arange(len(columns[189])) == 0))
    raw = random.integers(0, 256, (len(columns[189]), shape[2] * WIDTHS[code]), np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        if has_tiny_blocks:  # As very long traces would be: cut into slabs.
            counts = blocks.block_counts
            patch.setattr(
                blocks, "block_counts", lambda layer, _, widening: counts(layer, blocks.Budget(1, 1), widening)
            )
        data = segy_bytes(columns, shape[2], code=code, order=order, raw=raw)
        round_trip(data, brick_size=32, margin=margin, compression_method=method)


VALID = [
    segy_bytes(grid(range(5), range(6))),
    segy_bytes(grid(range(3), range(3), offsets=[1, 2, 3]), code=3, order="<"),
    segy_bytes(line(range(1, 30)), code=1, binary={3501: 2, 3505: 1}, before=text_record("((SEG: EndText))")),
    segy_bytes(shots(), binary={3501: 2}),
]
BINARY_BYTES = [
    3216,
    3217,
    3220,
    3221,
    3224,
    3225,
    3228,
    3254,
    *range(3268, 3280),
    *range(3296, 3300),
    *range(3500, 3532),
]
TRACE_BYTES = [8, 11, 12, 15, 16, 20, 23, 36, 70, 71, 72, 80, 108, 114, 115, 116, 117, *range(180, 196), 214, 215]


@pytest.mark.filterwarnings("error")
@settings(max_examples=250)
@given(
    which=st.integers(0, len(VALID) - 1),
    in_file=st.lists(st.tuples(st.sampled_from(BINARY_BYTES), st.integers(0, 255)), max_size=4),
    in_traces=st.lists(st.tuples(st.integers(0, 26), st.sampled_from(TRACE_BYTES), st.integers(0, 255)), max_size=8),
    cut=st.sampled_from([0, 0, 0, 1, 250]),
)
def test_damaged_headers_give_a_round_trip_or_a_refusal_within_limits(which, in_file, in_traces, cut):
    data = bytearray(VALID[which])
    first, stride = (6800 if which == 2 else 3600), (260 if which == 1 else 280)
    for at, value in (*in_file, *((first + trace * stride + byte, value) for trace, byte, value in in_traces)):
        data[at] = value
    started = time.process_time()
    tracemalloc.start()
    try:
        round_trip(bytes(data[: len(data) - cut]))
    except vdstools.RefusedInputError as error:
        assert type(error) is vdstools.RefusedInputError and len(str(error)) > 30
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 400 << 20 and time.process_time() - started < 30
