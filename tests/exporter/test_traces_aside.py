"""Any number of traces can be set aside: they are streamed through import, export and verify."""

import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xxhash
import zstandard

import vdstools
from tests.support.segy_files import grid, noise, segy_bytes
from vdstools.files.location import Location
from vdstools.files.source import FileSource
from vdstools.traces import other_bytes, stored_format
from vdstools.traces.other_bytes import OtherBytes
from vdstools.traces.source_record import SourceRecord
from vdstools.vds.model import blocks
from vdstools.vds.read.volume import Volume

SAMPLES = 50
TRACE_BYTES = 240 + 4 * SAMPLES
TRAILER = b"((SEG: EndText))".ljust(3200)
PLACES = {
    "first": np.arange(500) >= 300,
    "last": np.arange(500) < 200,
    "scattered": np.random.default_rng(1).permutation(500) < 200,
}


@pytest.fixture
def padded():
    """A function that gives the SEG-Y of a cube among dead traces without line numbers."""

    def make(is_live, *, samples=SAMPLES, is_noisy=True, **settings):
        columns = {29: np.where(is_live, 1, 2), 1: np.arange(len(is_live))}
        for byte, numbers in grid(range(1, 41), range(1, 6), coordinates=False).items():
            columns[byte] = np.zeros(len(is_live))
            columns[byte][is_live] = numbers
        values = np.zeros((len(is_live), samples), np.float32)
        is_filled = is_live | is_noisy
        values[is_filled] = noise(np.count_nonzero(is_filled), samples)
        return segy_bytes(columns, values=values, **settings)

    return make


@pytest.fixture
def in_small_steps(monkeypatch):
    """Make pieces end within traces, and make several blocks."""
    monkeypatch.setattr(other_bytes, "_PIECE_BYTES", 1000)
    monkeypatch.setattr(other_bytes, "_SPANS_AT_ONCE", 7)
    monkeypatch.setattr(FileSource, "batch_bytes", 5000)
    monkeypatch.setattr("vdstools.files.output._SMALLEST_SEND_BYTES", 700)
    monkeypatch.setattr("vdstools.exporter.placement._BUDGET", blocks.Budget(1, 1 << 30))


def imported(data, **options):
    Path("in.sgy").write_bytes(data)
    vdstools.import_segy("in.sgy", "out.vds", brick_size=32, **options)
    with Volume.open(Location.parse("out.vds")) as volume:
        return volume.description.metadata


@pytest.mark.parametrize("place", PLACES)
def test_every_form_of_export(cli, padded, in_small_steps, place):
    is_live = PLACES[place]
    data = padded(is_live, after=TRAILER, binary={3501: 2, 3529: 1})
    imported(data)
    assert vdstools.verify("out.vds", against="in.sgy").identical

    traces = np.frombuffer(data[3600:-3200], np.uint8).reshape(-1, TRACE_BYTES)
    live_bytes = traces[is_live].tobytes()
    with_aside_last = data[:3600] + live_bytes + traces[~is_live].tobytes() + TRAILER
    for options, expected in ((["--original-order"], data), ([], with_aside_last)):
        assert cli("export", "out.vds", "-", *options).stdout == expected
        cli("export", "out.vds", "back.sgy", "--overwrite", *options)
        assert Path("back.sgy").read_bytes() == expected
    piece = cli("export", "out.vds", "-", "--inline", "1:2")
    assert piece.stdout[3600:] == live_bytes[: 10 * TRACE_BYTES]
    assert "300 traces set aside" in piece.err


def test_export_to_a_bucket(padded, in_small_steps, bucket):
    data = padded(PLACES["scattered"])
    imported(data)
    vdstools.export_segy("out.vds", f"{bucket.url}/back.sgy", original_order=True, output_connection=bucket.connection)
    assert bucket.get("back.sgy") == data


def test_a_run_of_traces_may_go_on_into_the_next_file(padded):
    is_live = np.abs(np.arange(300) - 149.5) > 50
    traces = padded(is_live, order="<")[3600:]
    parts = {"a.su": traces[: 150 * TRACE_BYTES], "b.su": traces[150 * TRACE_BYTES :]}
    for name, data in parts.items():
        Path(name).write_bytes(data)
    vdstools.import_segy(list(parts), "out.vds", verify=True)
    vdstools.export_segy("out.vds", output_dir="back", original_order=True)
    assert {name: Path("back", name).read_bytes() for name in parts} == parts


def test_the_stored_form_and_the_digest(padded, in_small_steps):
    is_live = PLACES["scattered"]
    data = padded(is_live)
    metadata = imported(data)
    spans = [[0, 3600], [len(data), 0]]
    spans += [[3600 + TRACE_BYTES * number, TRACE_BYTES] for number in np.flatnonzero(~is_live).tolist()]
    parts = {offset: data[offset : offset + length] for offset, length in spans}

    assert zstandard.decompress(metadata.get(stored_format.OTHER_SPANS, bytes)) == np.array(spans, "<i8").tobytes()
    assert zstandard.decompress(metadata.get(stored_format.OTHER_BYTES, bytes)) == b"".join(parts.values())
    other = OtherBytes.stored_in(metadata, SourceRecord.stored_in(metadata))
    assert other.digest() == sum(xxhash.xxh3_64_intdigest(part, seed=offset) for offset, part in parts.items())


def test_against_finds_a_difference_in_any_trace(padded, in_small_steps):
    data = padded(PLACES["first"])
    imported(data)
    for trace, words in ((250, "outside the grid's traces"), (400, "in trace 401 ")):
        changed = bytearray(data)
        offset = 3600 + trace * TRACE_BYTES + 300
        changed[offset] ^= 1
        Path("other.sgy").write_bytes(changed)
        (problem,) = vdstools.verify("out.vds", against="other.sgy").problems
        assert words in problem
        assert f"byte {offset + 1:,}" in problem


def test_neighbours_come_as_one_piece(padded):
    metadata = imported(padded(PLACES["first"]))
    other = OtherBytes.stored_in(metadata, SourceRecord.stored_in(metadata))
    assert [(offset, len(data)) for offset, data in other.traces_aside.pieces()] == [(3600, 300 * TRACE_BYTES)]


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_follow_the_size_of_the_traces(padded, monkeypatch):
    monkeypatch.setattr(other_bytes, "_PIECE_BYTES", 256 << 10)
    monkeypatch.setattr(FileSource, "batch_bytes", 256 << 10)
    is_live = np.abs(np.arange(12_000) - 5999.5) < 100
    data = padded(is_live, samples=500, is_noisy=False)
    Path("in.sgy").write_bytes(data)
    vdstools.import_segy("in.sgy", "warm.vds", verify=True)  # Loads the modules and the kernels.

    hasher = xxhash.xxh3_64()
    pipe = SimpleNamespace(write=hasher.update, flush=lambda: None)
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(buffer=pipe))
    actions = [
        lambda: vdstools.import_segy("in.sgy", "out.vds", brick_size=32, verify=True),
        lambda: vdstools.export_segy("out.vds", "back.sgy"),
        lambda: vdstools.export_segy("out.vds", "-", original_order=True),
    ]
    for action in actions:
        assert peak_bytes(action) < len(data) / 3
    assert hasher.digest() == xxhash.xxh3_64_digest(data)


@pytest.mark.parametrize(("limit", "value"), [("MOST_COMPRESSED_BYTES", 10_000), ("MOST_SPANS", 100)])
def test_a_refusal_names_a_way_out(padded, monkeypatch, limit, value):
    monkeypatch.setattr(other_bytes, limit, value)
    with pytest.raises(vdstools.RefusedInputError) as refusal:
        imported(padded(PLACES["last"]))
    assert "--trace-sequence" in refusal.value.advice
    assert not Path("out.vds").exists()


def with_number(frame, index, number):
    """A table of spans with one number changed."""
    numbers = np.frombuffer(zstandard.decompress(frame), "<i8").copy()
    numbers[index] = number
    return zstandard.compress(numbers.tobytes())


FRAME_DAMAGE = {
    "absent": lambda frame: None,
    "no frame": lambda frame: b"junk" * 10,
    "cut short": lambda frame: frame[: len(frame) // 2],
    "too long": lambda frame: zstandard.compress(zstandard.decompress(frame) + bytes(16)),
    "followed by another": lambda frame: frame + zstandard.compress(b"more"),
    "of no stated size": lambda frame: zstandard.ZstdCompressor(write_content_size=False).compress(b"x"),
}
TABLE_DAMAGE = {
    "negative offset": lambda frame: with_number(frame, 4, -1),
    "negative length": lambda frame: with_number(frame, 5, -1),
    "overflow": lambda frame: with_number(frame, -2, 2**63 - 1),
    "huge length": lambda frame: with_number(frame, 1, 2**62),
    "overlap": lambda frame: with_number(frame, 18, 3600),
}


def test_damage_is_found(padded, in_small_steps):
    metadata = imported(padded(PLACES["first"]))
    record = SourceRecord.stored_in(metadata)
    cases = {stored_format.OTHER_BYTES: FRAME_DAMAGE, stored_format.OTHER_SPANS: FRAME_DAMAGE | TABLE_DAMAGE}
    for key, damages in cases.items():
        for damage in damages.values():
            damaged = metadata.updated({key: damage(metadata.get(key, bytes))})
            with pytest.raises(vdstools.DamagedVdsError, match=key.name):
                OtherBytes.stored_in(damaged, record).digest()


def test_a_small_frame_cannot_make_a_huge_table(padded):
    metadata = imported(padded(PLACES["first"]))
    record = replace(SourceRecord.stored_in(metadata), traces_aside=(1 << 22) - 2)
    damaged = metadata.updated({stored_format.OTHER_SPANS: zstandard.compress(bytes(16 << 22))})

    def load():
        with pytest.raises(vdstools.DamagedVdsError):
            OtherBytes.stored_in(damaged, record)

    assert peak_bytes(load) < 2 << 20
