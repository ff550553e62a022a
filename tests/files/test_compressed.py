import gzip
import struct

import numpy as np
import pytest
import zstandard

from vdstools.files.compressed import first_bytes
from vdstools.files.source import FileSource

CONTENT = np.random.default_rng(0).bytes(1 << 20)


def with_long_window(content):
    """As `zstd --long=31` packs a stream."""
    parameters = zstandard.ZstdCompressionParameters(window_log=31, enable_ldm=True)
    packer = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    packed = packer.compress(content) + packer.flush()
    assert zstandard.get_frame_parameters(packed).window_size == 1 << 31
    return packed


def as_pzstd(content):
    """Two frames, each after a skippable one that gives its size."""
    frames = [zstandard.compress(content[:1000]), zstandard.compress(content[1000:])]
    return b"".join(struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame for frame in frames)


def between_skippable_frames(content):
    """Frames of the last skippable kind: an empty one and a long one before the content, and one after it."""
    empty = struct.pack("<II", 0x184D2A5F, 0)
    long = struct.pack("<II", 0x184D2A5E, 10_000) + b"x" * 10_000
    return empty + long + zstandard.compress(content) + long


def as_two_gzip_members(content):
    return gzip.compress(content[:1000]) + gzip.compress(content[1000:])


PACKERS = [gzip.compress, as_two_gzip_members, zstandard.compress, with_long_window, as_pzstd, between_skippable_frames]


def opened(path, data):
    path.write_bytes(data)
    return FileSource.open(str(path))


@pytest.mark.parametrize("pack", PACKERS)
def test_every_packing_is_imported(cli, small, tmp_path, pack):
    (tmp_path / "packed").write_bytes(pack(small.read_bytes()))
    cli("import", "packed", "out.vds", "--strict")
    assert cli("export", "out.vds", "-", "--original-order").stdout == small.read_bytes()


def test_a_file_that_needs_a_dictionary_is_not_called_damaged(cli, small, tmp_path):
    samples = [CONTENT[start : start + 50] * 20 for start in range(500)]
    packer = zstandard.ZstdCompressor(dict_data=zstandard.train_dictionary(2000, samples))
    (tmp_path / "a.sgy.zst").write_bytes(packer.compress(small.read_bytes()))
    assert "was packed with a dictionary" in cli("import", "a.sgy.zst", "out.vds", code=3).err


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_first_bytes_need_only_the_start_of_the_file(tmp_path, pack):
    with opened(tmp_path / "a", pack(CONTENT)[: len(CONTENT) // 4]) as source:
        assert first_bytes(source, 3600) == CONTENT[:3600]
    with opened(tmp_path / "b", pack(CONTENT[:2000])) as source:
        assert first_bytes(source, 3600) == CONTENT[:2000]


@pytest.mark.parametrize("pack", [gzip.compress, zstandard.compress])
def test_a_damaged_stream_has_no_first_bytes(tmp_path, pack):
    with opened(tmp_path / "a", pack(CONTENT)[:4] + b"\xff" * 5000) as source:
        assert first_bytes(source, 3600) == b""
