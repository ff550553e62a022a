"""Reading many ranges of a local file at once."""

import os

import numpy as np
import pytest

from vdstools.errors import StorageError
from vdstools.files.source import FileSource

DATA = np.random.default_rng(0).bytes(1 << 20)


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "data"
    path.write_bytes(DATA)
    with FileSource.open(str(path)) as opened:
        yield opened


def read_all(source, ranges):
    requests = [(offset, memoryview(bytearray(length))) for offset, length in ranges]
    source.fill(requests)
    return [bytes(memory) for _, memory in requests]


@pytest.mark.parametrize("seed", range(5))
def test_ranges_may_touch_overlap_go_back_or_be_empty(source, seed):
    random = np.random.default_rng(seed)
    offsets = np.cumsum(random.choice([-700, 0, 1, 300, 4095, 4096, 4500], 300)) + 10_000
    ranges = list(zip(offsets.tolist(), random.choice([0, 1, 300], 300).tolist(), strict=True))
    assert read_all(source, ranges) == [DATA[offset : offset + length] for offset, length in ranges]


def test_near_neighbours_share_a_call(source, monkeypatch):
    calls = []
    preadv = os.preadv
    monkeypatch.setattr(os, "preadv", lambda *arguments: calls.append(arguments) or preadv(*arguments))
    ranges = [(500 * index, 100) for index in range(2000)]
    assert read_all(source, ranges) == [DATA[offset : offset + 100] for offset, _ in ranges]
    assert len(calls) == 4


def test_a_short_read_is_completed(source, monkeypatch):
    preadv = os.preadv
    monkeypatch.setattr(os, "preadv", lambda descriptor, parts, offset: preadv(descriptor, [parts[0][:7]], offset))
    assert read_all(source, [(0, 20), (30, 20)]) == [DATA[:20], DATA[30:50]]


def test_a_file_that_got_shorter_is_an_error(source):
    os.truncate(source.name, 1000)
    with pytest.raises(StorageError, match="got shorter"):
        read_all(source, [(900, 50), (990, 50)])
