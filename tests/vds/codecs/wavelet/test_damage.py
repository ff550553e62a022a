"""Payloads are untrusted: whatever they hold, the decoder gives samples or a DamagedVdsError, and soon."""

import json
import struct
import subprocess
import sys

import pytest

from tests.support.judge import ROOT, needs_openvds, needs_shared
from tests.support.wavelets import lone_layer, maker, random_payload, write_lone_chunk
from vdstools.errors import DamagedVdsError
from vdstools.vds.codecs import payloads
from vdstools.vds.codecs.compression import Method
from vdstools.vds.codecs.wavelet import decoder

EXTENTS = (20, 17, 18)
FUZZED = [
    "lossy-37x50x21",
    "lossless-15x15x15",
    "lossless-mute-long",
    "lossy-mute-long-steps",
    "lossy-novalue",
    "lossless-uint16-novalue",
    "lossy-uint8-2d",
    "normlossless-mute",
]


def decode(payload, method=Method.WAVELET, level=None):
    _, layer = lone_layer(EXTENTS)
    form = payloads.form_of(layer, layer.place(0))
    return decoder.decode(memoryview(payload), layer, form, method, level=level, stored_length=len(payload))


def patched(payload, offset, code, value):
    data = bytearray(payload)
    struct.pack_into(code, data, offset, value)
    return bytes(data)


@pytest.mark.parametrize(
    ("offset", "code", "value", "cause"),
    [
        (0, "<i", 674, "unknown version"),
        (4, "<i", 1 << 30, "should have"),
        (8, "<i", 21, "another size"),
        (20, "B", 2, "another size"),
        (21, "B", 16, "unknown flags"),
        (21, "B", 1, "another format"),
        (24, "<i", 3, "does not fit"),
        (24, "<i", 1 << 30, "does not fit"),
        (28, "<i", -2, "does not fit"),
        (32, "<f", 0.0, "step sizes"),
        (32, "<f", float("nan"), "step sizes"),
        (36, "<f", float("inf"), "step sizes"),
        (36, "<f", 16.0, "cannot be decoded"),
        (36, "<f", 4.0, "end before"),
        (40, "<i", 200, "belong to no section"),
        (44, "<i", 1, "counts"),
        (44 + 60, "<i", 1, "counts"),
        (44 + 64, "<i", 1, "counts"),
    ],
)
def test_what_is_redundant_is_checked(either_form, offset, code, value, cause):
    payload = random_payload(EXTENTS)
    decode(payload)
    with pytest.raises(DamagedVdsError, match=cause):
        decode(patched(payload, offset, code, value))


def test_a_lossless_chunk_must_have_its_residual(compiled):
    with pytest.raises(DamagedVdsError, match="does not fit"):
        decode(random_payload(EXTENTS), Method.WAVELET_LOSSLESS)


def test_damage_ends_a_command_with_the_place_and_no_output(cli, tmp_path):
    write_lone_chunk(tmp_path / "in.vds", patched(random_payload(EXTENTS), 44, "<i", 1), EXTENTS)
    assert "chunk 0" in cli("export", "in.vds", "out.sgy", code=3).err
    assert "do not agree with its counts" in cli("verify", "in.vds", code=1).err
    assert not (tmp_path / "out.sgy").exists()


@needs_openvds
@needs_shared
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_seeded_mutations_under_caps_on_time_and_memory(compiled, tmp_path):
    paths = []
    for name, samples, method, options in maker().cases():
        if name in FUZZED:
            paths.append(tmp_path / f"{name}.vds")
            maker().write(paths[-1], samples, method, **options)
    paths.append(write_lone_chunk(tmp_path / "old.vds", random_payload((128, 12, 29), version=672), (128, 12, 29)))

    command = [sys.executable, "-m", "tests.support.wavelet_fuzz", "--rounds", "600", *paths]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=300)
    assert run.returncode == 0, run.stderr
    outcomes = json.loads(run.stdout)
    assert outcomes["damaged"] > outcomes["decoded"] > 0
