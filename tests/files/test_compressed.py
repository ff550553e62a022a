import bz2
import gzip
import lzma
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import psutil
import pytest
import zstandard

from vdstools.errors import RefusedInputError, StorageError
from vdstools.files.compressed import first_bytes, unpacked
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


def as_pbzip2(content):
    return bz2.compress(content[:1000], 1) + bz2.compress(content[1000:], 1)


def as_padded_xz_streams(content):
    return lzma.compress(content[:1000]) + bytes(8) + lzma.compress(content[1000:], preset=0) + bytes(4)


PACKERS = [
    gzip.compress,
    as_two_gzip_members,
    zstandard.compress,
    with_long_window,
    as_pzstd,
    between_skippable_frames,
    as_pbzip2,
    as_padded_xz_streams,
]


def opened(path, data):
    path.write_bytes(data)
    return FileSource.open(str(path))


@pytest.mark.parametrize("pack", PACKERS)
def test_every_packing_is_imported(cli, small, tmp_path, pack):
    (tmp_path / "packed").write_bytes(pack(small.read_bytes()))
    cli("import", "packed", "out.vds", "--strict")
    assert cli("export", "out.vds", "-", "--original-order").stdout == small.read_bytes()


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_a_feed_that_expands_to_many_pieces_is_unpacked_whole(tmp_path, pack):
    content = b"a" * (20 << 20) + b"end"
    with opened(tmp_path / "a", pack(content)) as packed, unpacked(packed) as copy:
        assert copy.read(0, copy.size) == content


@pytest.mark.parametrize("pack", PACKERS)
def test_a_damaged_or_cut_packing_is_refused(cli, tmp_path, pack):
    packed = pack(CONTENT)
    (tmp_path / "cut").write_bytes(packed[: len(packed) // 2])
    assert "is truncated" in cli("import", "cut", "out.vds", code=3).err
    (tmp_path / "damaged").write_bytes(packed + b"something else")
    assert "is damaged" in cli("import", "damaged", "out.vds", code=3).err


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


def test_a_copy_knows_that_its_packed_file_has_changed(tmp_path):
    with opened(tmp_path / "a.gz", gzip.compress(b"first")) as packed, unpacked(packed) as copy:
        assert not copy.has_changed()
        (tmp_path / "a.gz").write_bytes(gzip.compress(b"the second"))
        assert copy.has_changed()


def copy_of(path, content):
    with opened(path, gzip.compress(content)) as packed:
        return unpacked(packed)


@pytest.mark.skipif(not psutil.POSIX, reason="counts descriptors")
def test_hundreds_of_copies_share_a_few_files(tmp_path):
    contents = [CONTENT[number : 2 * number + 1] for number in range(300)]
    paths = [tmp_path / f"{number}.gz" for number in range(300)]
    open_before = psutil.Process().num_fds()

    with ExitStack() as stack, ThreadPoolExecutor(4) as pool:
        copies = [stack.enter_context(copy) for copy in pool.map(copy_of, paths, contents)]
        assert psutil.Process().num_fds() < open_before + 20
        for copy in copies[::2]:
            copy.close()
        assert [copy.read(0, 1000) for copy in copies[1::2]] == contents[1::2]
    assert psutil.Process().num_fds() <= open_before


def test_copies_in_one_file_keep_apart(tmp_path):
    with ExitStack() as stack:
        copies = [stack.enter_context(copy_of(tmp_path / "a.gz", bytes([number]) * 9)) for number in range(20)]
        with opened(tmp_path / "cut.gz", gzip.compress(CONTENT)[:-100]) as cut, pytest.raises(RefusedInputError):
            unpacked(cut)
        last = stack.enter_context(copy_of(tmp_path / "a.gz", b"last"))

        assert last.read(0, 100) == b"last"
        assert copies[-1].read(0, 100) == bytes([19]) * 9
        with pytest.raises(StorageError, match="past its end"):
            copies[-1].fill([(5, memoryview(bytearray(5)))])
