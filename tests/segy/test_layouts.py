"""Each way in which a file can be laid out, with the values that it must give."""

import gzip

import numpy as np
import pytest
import zstandard

import vdstools
from tests.support.segy_files import encoded, file_headers, grid, ramp, segy_bytes, text_record, trace_headers

GRID = grid(range(1, 4), range(1, 5))
REV2 = {3501: 2, 3297: 0x01020304}
STANZA, END = text_record("((A: Stanza))", "words"), text_record("((SEG: EndText))")


def values():
    with vdstools.open("out.vds") as survey:
        return survey[:].reshape(-1, survey.shape[-1])


def sample_axis():
    with vdstools.open("out.vds") as survey:
        return survey.axes[-1].first, survey.axes[-1].step


def with_additional_headers(count_at):
    more = np.tile(np.frombuffer(b"\7" * 232 + b"PRIVATE1", np.uint8), (12, 1))
    return segy_bytes(GRID, raw=np.hstack([more, encoded(ramp(12, 10), 5)]), binary=REV2 | {count_at: 1})


def pair_swapped():
    data = segy_bytes(GRID, binary=REV2)
    return data[:3200] + np.frombuffer(data[3200:], np.uint16).byteswap().tobytes()


LAYOUTS = {
    "rev 0": segy_bytes(GRID, binary={3501: 0}),
    "little-endian": segy_bytes(GRID, order="<"),
    "little-endian IBM": segy_bytes(GRID, order="<", code=1),
    "pair-swapped": pair_swapped(),
    "ASCII text": segy_bytes(GRID, text=text_record("C 1 PLAIN", encoding="ascii")),
    "counted extended text": segy_bytes(GRID, binary={3505: 2}, before=STANZA * 2),
    "extended text up to EndText": segy_bytes(GRID, binary={3505: -1}, before=STANZA + END),
    "undeclared extended text": segy_bytes(GRID, before=STANZA),
    "extended text that is not there": segy_bytes(GRID, binary={3505: 7}),
    "additional headers, rev 2.1": with_additional_headers(3507),
    "additional headers, rev 2.0": with_additional_headers(3509),
    "extended sample count": segy_bytes(GRID | {115: 0}, binary=REV2 | {3221: 0, 3269: 10}),
    "junk extended sample count": segy_bytes(GRID, binary=REV2 | {3269: 12345}),
    "junk in a rev 0 file's rev 2 fields": segy_bytes(GRID, binary={3501: 0, 3269: 80, 3507: 3, 3521: 9999}),
    "first-trace offset": segy_bytes(GRID, binary=REV2 | {3521: 3700}, before=b"\1" * 100),
    "trailer": segy_bytes(GRID, binary=REV2 | {3529: 1}, after=END),
    "trailer, then padding": segy_bytes(GRID, binary=REV2 | {3529: 1, 3513: 12}, after=END + bytes(500)),
    "a line end after the traces": segy_bytes(GRID, after=b"\r\n"),
    "a count that spans two traces": segy_bytes(GRID, binary={3221: 80}),
    "tape label": b"   1SY1.0RECORD".ljust(128) + segy_bytes(GRID),
    "padding": segy_bytes(GRID, after=bytes(1000)),
    "count and interval only in traces": segy_bytes(GRID, binary={3217: 0, 3221: 0}),
    "count and interval only in the binary header": segy_bytes(GRID | {115: 0, 117: 0}),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(round_trip, name):
    assert round_trip(LAYOUTS[name]).json["kind"] == "3d-poststack"
    assert np.array_equal(values(), ramp(12, 10))
    assert sample_axis() == (0, 4)


def test_extended_text_as_long_as_whole_traces_is_not_read_as_traces(round_trip):
    data = segy_bytes(
        GRID | {115: 0, 117: 0}, 4, binary={3505: 2}, before=text_record("((A: B))", encoding="ascii") * 2
    )
    assert round_trip(data).json["traces"] == 12


def test_variable_length_traces_end_in_zeros(round_trip, cli):
    lengths = np.array([8, 12, 10] * 4)
    headers, samples = trace_headers(GRID | {115: lengths}, 0), encoded(ramp(12, 12), 5)
    data = file_headers(12) + b"".join(
        h.tobytes() + s[: 4 * n].tobytes() for h, s, n in zip(headers, samples, lengths, strict=True)
    )
    assert round_trip(data).warnings == {"variable-length"}
    assert np.array_equal(values(), ramp(12, 12) * (np.arange(12) < lengths[:, None]))
    assert cli("export", "out.vds", "-").stdout == data


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (segy_bytes(GRID, interval=40000), (0, 40)),
        (segy_bytes(GRID, interval=0, binary=REV2 | {3273: 62.5}), (0, 0.0625)),
        (segy_bytes(GRID | {109: -100}), (-100, 4)),
        (segy_bytes(GRID | {109: 125, 215: -10}), (12.5, 4)),
        (segy_bytes(GRID | {109: 300, 215: -2536}), (300, 4)),
    ],
    ids=["unsigned", "extended", "negative delay", "time scalar", "illegal time scalar"],
)
def test_sample_axis(round_trip, data, expected):
    round_trip(data)
    assert sample_axis() == pytest.approx(expected)


def test_a_count_above_32767_is_unsigned(round_trip):
    assert round_trip(segy_bytes(grid([1, 2], [1, 2]), 40_000)).json["axes"][-1]["size"] == 40_000


def test_differing_delays_warn_and_strict_refuses(round_trip, cli, tmp_path):
    assert round_trip(segy_bytes(GRID | {109: np.arange(12)})).warnings == {"delay-varies"}
    assert cli("import", "in.sgy", "strict.vds", "--strict", "--json", code=3).warnings == {"delay-varies"}
    assert not (tmp_path / "strict.vds").exists()


@pytest.mark.parametrize("order", "<>")
def test_seismic_unix(round_trip, tmp_path, order):
    (tmp_path / "in.su").write_bytes(segy_bytes(GRID, order=order)[3600:])
    round_trip(tmp_path / "in.su")
    assert np.array_equal(values(), ramp(12, 10))


@pytest.mark.parametrize(("suffix", "pack"), [("gz", gzip.compress), ("zst", zstandard.compress)])
def test_compressed_input(cli, tmp_path, suffix, pack):
    data, packed = segy_bytes(GRID), tmp_path / f"in.sgy.{suffix}"
    packed.write_bytes(pack(data))
    cli("import", packed, "out.vds", "--verify")
    cli("export", "out.vds", "--original-order")
    assert (tmp_path / "in.sgy").read_bytes() == data
    packed.write_bytes(pack(data)[:-20])
    assert "truncated" in cli("import", packed, "cut.vds", code=3).err


def test_truncation_is_refused_with_the_counts_or_kept_on_request(cli, round_trip, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(GRID)[:-30])
    assert (
        "truncated: it holds 11 whole traces, then 250 leftover bytes" in cli("import", "in.sgy", "out.vds", code=3).err
    )
    assert round_trip(tmp_path / "in.sgy", "--allow-truncated").warnings == {"truncated"}


@pytest.mark.parametrize(
    ("data", "options", "hint"),
    [
        (segy_bytes(GRID, binary={3225: 0}), ["--sample-format", "IEEEFloat"], "--sample-format"),
        (segy_bytes(GRID, binary={3225: 3}), ["--sample-format", "ieeefloat"], "--sample-format"),
        (segy_bytes(GRID | {115: 7}, binary={3221: 7}), ["--sample-count", "10"], "--sample-count 10"),
    ],
    ids=["no format", "wrong width", "wrong count"],
)
def test_a_lying_header_is_named_and_can_be_overridden(cli, round_trip, tmp_path, data, options, hint):
    (tmp_path / "in.sgy").write_bytes(data)
    assert hint in cli("import", "in.sgy", "out.vds", code=3).err
    round_trip(data, *options)
    assert np.array_equal(values(), ramp(12, 10))
    assert options[0][2:].replace("-", "_") in cli("info", "out.vds", "--json").json["source"]["options"]


def test_overrides_of_interval_and_data_byte_order(round_trip, cli):
    round_trip(
        segy_bytes(GRID, raw=encoded(ramp(12, 10), 5, "<")), "--data-endianness", "little", "--sample-interval", "2"
    )
    assert np.array_equal(values(), ramp(12, 10))
    assert sample_axis() == (0, 2)
    with vdstools.open("out.vds") as survey:
        assert survey.metadata["SEGY"]["DataEndianness"] == 1


def test_fewer_traces_than_declared_are_called_truncated(round_trip):
    assert round_trip(segy_bytes(GRID, binary=REV2 | {3513: 20})).warnings == {"truncated"}


def test_ieee_labelled_ibm_warns(round_trip):
    samples = np.random.default_rng(0).normal(size=(12, 200))
    assert round_trip(segy_bytes(GRID, values=samples, binary={3225: 1})).warnings == {"ibm-looks-like-ieee"}
    assert not round_trip(segy_bytes(GRID, values=samples, code=1)).warnings
