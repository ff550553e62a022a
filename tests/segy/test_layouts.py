"""Each way in which a file can be laid out, with the values that it must give.

The numbers that serve as keys are byte positions, as the standard counts them.
"""

import gzip

import numpy as np
import pytest
import zstandard

import vdstools
from tests.support.segy_files import encoded, file_headers, grid, ramp, segy_bytes, text_record, trace_headers

GRID = grid(range(1, 4), range(1, 5))
REV2 = {3501: 2, 3297: 0x01020304}  # The major revision and the byte-order constant.
STANZA = text_record("((A: Stanza))", "words")
END_TEXT = text_record("((SEG: EndText))")


def imported_values():
    """The samples of out.vds, one row for each trace."""
    with vdstools.open("out.vds") as survey:
        return survey[:].reshape(-1, survey.shape[-1])


def sample_axis():
    """The start and step of the sample axis of out.vds."""
    with vdstools.open("out.vds") as survey:
        return survey.axes[-1].first, survey.axes[-1].step


def with_additional_headers(count_at):
    """A file with one private header on each trace, which the two bytes at `count_at` declare."""
    private_header = np.frombuffer(b"\7" * 232 + b"PRIVATE1", np.uint8)
    private_headers = np.tile(private_header, (12, 1))
    samples = encoded(ramp(12, 10), code=5)
    return segy_bytes(GRID, raw=np.hstack([private_headers, samples]), binary=REV2 | {count_at: 1})


def pair_swapped():
    """A file in which each two neighbouring bytes after the text header are exchanged."""
    data = segy_bytes(GRID, binary=REV2)
    pairs = np.frombuffer(data[3200:], np.uint16)
    return data[:3200] + pairs.byteswap().tobytes()


LAYOUTS = {
    "rev 0": segy_bytes(GRID, binary={3501: 0}),
    "little-endian": segy_bytes(GRID, order="<"),
    "little-endian IBM": segy_bytes(GRID, order="<", code=1),
    "pair-swapped": pair_swapped(),
    "ASCII text": segy_bytes(GRID, text=text_record("C 1 PLAIN", encoding="ascii")),
    "counted extended text": segy_bytes(GRID, binary={3505: 2}, before=STANZA * 2),
    "extended text up to EndText": segy_bytes(GRID, binary={3505: -1}, before=STANZA + END_TEXT),
    "undeclared extended text": segy_bytes(GRID, before=STANZA),
    "extended text that is not there": segy_bytes(GRID, binary={3505: 7}),
    "additional headers, rev 2.1": with_additional_headers(3507),
    "additional headers, rev 2.0": with_additional_headers(3509),
    "extended sample count": segy_bytes(GRID | {115: 0}, binary=REV2 | {3221: 0, 3269: 10}),
    "junk extended sample count": segy_bytes(GRID, binary=REV2 | {3269: 12345}),
    "junk in a rev 0 file's rev 2 fields": segy_bytes(GRID, binary={3501: 0, 3269: 80, 3507: 3, 3521: 9999}),
    "first-trace offset": segy_bytes(GRID, binary=REV2 | {3521: 3700}, before=b"\1" * 100),
    "trailer": segy_bytes(GRID, binary=REV2 | {3529: 1}, after=END_TEXT),
    "trailer, then padding": segy_bytes(GRID, binary=REV2 | {3529: 1, 3513: 12}, after=END_TEXT + bytes(500)),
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
    assert np.array_equal(imported_values(), ramp(12, 10))
    assert sample_axis() == (0, 4)


def test_extended_text_as_long_as_whole_traces_is_not_read_as_traces(round_trip):
    stanza = text_record("((A: B))", encoding="ascii")
    data = segy_bytes(GRID | {115: 0, 117: 0}, samples=4, binary={3505: 2}, before=stanza * 2)
    assert round_trip(data).json["traces"] == 12


def test_variable_length_traces_end_in_zeros(round_trip, cli):
    lengths = np.array([8, 12, 10] * 4)
    headers = trace_headers(GRID | {115: lengths}, samples=0)
    full_traces = encoded(ramp(12, 12), code=5)
    data = file_headers(samples=12)
    for header, trace, length in zip(headers, full_traces, lengths, strict=True):
        data += header.tobytes() + trace[: 4 * length].tobytes()
    is_in_file = np.arange(12) < lengths[:, None]

    assert round_trip(data).warnings == {"variable-length"}
    assert np.array_equal(imported_values(), np.where(is_in_file, ramp(12, 12), 0))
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
    data = segy_bytes(grid([1, 2], [1, 2]), samples=40_000)
    assert round_trip(data).json["axes"][-1]["size"] == 40_000


def test_differing_delays_warn_and_strict_refuses(round_trip, cli, tmp_path):
    assert round_trip(segy_bytes(GRID | {109: np.arange(12)})).warnings == {"delay-varies"}
    assert cli("import", "in.sgy", "strict.vds", "--strict", "--json", code=3).warnings == {"delay-varies"}
    assert not (tmp_path / "strict.vds").exists()


@pytest.mark.parametrize("order", "<>")
def test_seismic_unix(round_trip, tmp_path, order):
    (tmp_path / "in.su").write_bytes(segy_bytes(GRID, order=order)[3600:])
    round_trip(tmp_path / "in.su")
    assert np.array_equal(imported_values(), ramp(12, 10))


@pytest.mark.parametrize(("suffix", "pack"), [("gz", gzip.compress), ("zst", zstandard.compress)])
def test_compressed_input(cli, tmp_path, suffix, pack):
    data = segy_bytes(GRID)
    packed = tmp_path / f"in.sgy.{suffix}"
    packed.write_bytes(pack(data))
    cli("import", packed, "out.vds", "--verify")
    cli("export", "out.vds", "--original-order")
    assert (tmp_path / "in.sgy").read_bytes() == data
    packed.write_bytes(pack(data)[:-20])
    assert "truncated" in cli("import", packed, "cut.vds", code=3).err


def test_truncation_is_refused_with_the_counts_or_kept_on_request(cli, round_trip, tmp_path):
    (tmp_path / "in.sgy").write_bytes(segy_bytes(GRID)[:-30])
    refusal = cli("import", "in.sgy", "out.vds", code=3)
    assert "truncated: it holds 11 whole traces, then 250 leftover bytes" in refusal.err
    assert round_trip(tmp_path / "in.sgy", "--allow-truncated").warnings == {"truncated"}


@pytest.mark.parametrize(
    ("data", "options", "hint"),
    [
        (segy_bytes(GRID, binary={3225: 0}), ["--sample-format", "IEEEFloat"], "--sample-format"),
        (segy_bytes(GRID | {115: 7}, binary={3221: 7}), ["--sample-count", "10"], "--sample-count 10"),
    ],
    ids=["no format", "wrong count"],
)
def test_a_lying_header_is_named_and_can_be_overridden(cli, round_trip, tmp_path, data, options, hint):
    (tmp_path / "in.sgy").write_bytes(data)
    assert hint in cli("import", "in.sgy", "out.vds", code=3).err
    round_trip(data, *options)
    assert np.array_equal(imported_values(), ramp(12, 10))
    option_name = options[0].removeprefix("--").replace("-", "_")
    recorded_options = cli("info", "out.vds", "--json").json["source"]["options"]
    assert option_name in recorded_options


def test_overrides_of_interval_and_data_byte_order(round_trip, cli):
    little_endian_samples = encoded(ramp(12, 10), code=5, order="<")
    data = segy_bytes(GRID, raw=little_endian_samples)
    round_trip(data, "--data-endianness", "little", "--sample-interval", "2")
    assert np.array_equal(imported_values(), ramp(12, 10))
    assert sample_axis() == (0, 2)
    with vdstools.open("out.vds") as survey:
        assert survey.metadata["SEGY"]["DataEndianness"] == 1


def test_fewer_traces_than_declared_are_called_truncated(round_trip):
    assert round_trip(segy_bytes(GRID, binary=REV2 | {3513: 20})).warnings == {"truncated"}


def test_traces_after_a_lone_text_header_are_not_seismic_unix(cli, tmp_path):
    whole = segy_bytes(grid(range(1, 4), range(1, 5)))
    (tmp_path / "in.sgy").write_bytes(whole[:3200] + whole[3600:])
    cli("import", "in.sgy", "out.vds", "--trace-sequence", code=3)
