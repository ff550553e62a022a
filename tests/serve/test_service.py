"""A plain HTTP client that follows the specification, against a real server process."""

import json
import struct
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from email.message import Message
from typing import NamedTuple

import numpy as np
import psutil
import pytest
import segyio

import vdstools
from tests.support.judge import BIN
from tests.support.segy_files import grid, line, noise, picked, ramp, write

STRUCT_CODES = {"short": "h", "int": "i", "float": "f", "double": "d"}
ORDERS = {"BIG_ENDIAN": ">", "LITTLE_ENDIAN": "<"}
PAGE_SIZE = 37  # In traces.


class Reply(NamedTuple):
    """What the server answered."""

    status: int
    headers: Message
    body: bytes


class Client:
    """Talks to the server `process`, which serves the folder `root` at the URL `base`."""

    def __init__(self, *, base, root, process):
        self.base = base
        self.root = root
        self.process = process

    def call(self, service, request, *, post=False, prefix="/INTGeoServer/json"):
        """Send a request: a dict, or text that goes as it is. An error status is a reply like any other."""
        text = request if isinstance(request, str) else json.dumps(request)
        form = urllib.parse.urlencode({"json": text})
        url = f"{self.base}{prefix}/{service}"
        if post:
            http_request = urllib.request.Request(url, data=form.encode())
        else:
            http_request = urllib.request.Request(f"{url}?{form}")
        try:
            with urllib.request.urlopen(http_request) as reply:
                return Reply(status=reply.status, headers=reply.headers, body=reply.read())
        except urllib.error.HTTPError as error:
            return Reply(status=error.code, headers=error.headers, body=error.read())

    def json(self, service, **request):
        """The reply of a call that answers in JSON."""
        return json.loads(self.call(service, request, prefix="/json").body)

    def traces(self, file, keys, *, header_order="BIG_ENDIAN", sample_order="BIG_ENDIAN"):
        """Fetch a selection page by page, and give its headers as dicts and its samples as one array."""
        query = {"queryType": "seismicRange", "keys": keys, "traceOrder": 1}
        layout = self.json("seismicdata", file=file)["traceHeader"]
        selection = self.json("seismicquery", file=file, query=query)
        field_names = [field["name"] for field in layout["fields"]]
        header_format = ORDERS[header_order] + "".join(STRUCT_CODES[field["type"]] for field in layout["fields"])
        trace_size = layout["size"] + 4 * selection["numberOfSamples"]

        headers = []
        samples = []
        for first in range(0, selection["numberOfTraces"], PAGE_SIZE):
            data = {"byteOrder": sample_order, "startTrace": first, "endTrace": first + PAGE_SIZE - 1}
            request = {"file": file, "type": "traces", "byteOrder": header_order, "query": query, "data": data}
            body = self.call("seismictraces", request).body
            for start in range(0, len(body), trace_size):
                trace = body[start : start + trace_size]
                field_values = struct.unpack_from(header_format, trace)
                headers.append(dict(zip(field_names, field_values, strict=True)))
                samples.append(np.frombuffer(trace[layout["size"] :], ORDERS[sample_order] + "f4"))
        return headers, np.array(samples)


def key_range(name, first, last, step):
    """One of the `keys` of a query."""
    return {"name": name, "min": first, "max": last, "step": step}


def fill_folder(root):
    """Put a cube with holes and a line in the folder, and a link to a VDS that lies outside it."""
    has_trace = np.arange(1600) % 11 != 5
    columns = picked(grid(range(10, 50), range(100, 180, 2)), has_trace)
    cube_source = write(root / "cube.sgy", columns, values=noise(has_trace.sum(), 40), code=3)
    vdstools.import_segy(cube_source, root / "cube.vds", brick_size=32)

    line_source = write(root / "line.sgy", line(range(5, 25)))
    vdstools.import_segy(line_source, root / "line.vds")

    secret = root.parent / "secret.vds"
    vdstools.import_segy(line_source, secret)
    (root / "link.vds").symlink_to(secret)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The client of a server that runs for all the tests here."""
    root = tmp_path_factory.mktemp("served") / "root"
    root.mkdir()
    fill_folder(root)
    command = [BIN / "vdstools", "serve", root, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        announced_url = process.stdout.readline().split()[-1]
        base = announced_url.removesuffix("/json/")
        assert base.startswith("http://127.0.0.1:")
        yield Client(base=base, root=root, process=process)
        process.terminate()
    assert process.returncode == 143


@pytest.mark.parametrize("header_order", ORDERS)
@pytest.mark.parametrize("sample_order", ORDERS)
def test_paging_gives_what_segyio_reads(client, header_order, sample_order):
    keys = [
        key_range("INLINE", 12.0, 48.0, 3.0),
        key_range("XLINE", 104.0, 170.0, 4.0),
        key_range("Time", 0.008, 0.1, 0.008),
    ]
    headers, samples = client.traces("cube.vds", keys, header_order=header_order, sample_order=sample_order)

    with segyio.open(client.root / "cube.sgy", ignore_geometry=True) as source:
        inlines = source.attributes(189)[:]
        crosslines = source.attributes(193)[:]
        is_wanted = np.isin(inlines, range(12, 49, 3)) & np.isin(crosslines, range(104, 171, 4))
        wanted = np.flatnonzero(is_wanted)
        assert np.array_equal(samples, source.trace.raw[:][wanted, 2:26:2])
        for header, trace in zip(headers, wanted.tolist(), strict=True):
            assert header["INLINE"] == inlines[trace]
            assert header["XLINE"] == crosslines[trace]
            for field, value in source.header[trace].items():
                if int(field) < 219:
                    assert header[str(field)] == value


def test_the_description_gives_time_in_seconds(client):
    description = client.json("seismicdata", file="cube.vds")
    assert [tuple(key.values()) for key in description["keys"]] == [
        ("INLINE", 10, 49, 1, False),
        ("XLINE", 100, 178, 2, False),
        ("Time", 0, 0.156, 0.004, True),
    ]
    assert description["displayName"] == "cube"
    assert description["numberOfTraces"] == 1455
    assert description["sampleRate"] == 0.004
    assert description["statistics"]["rms"] == pytest.approx(100, rel=0.05)


def test_a_line_has_its_own_keys_and_the_switches_work(client):
    all_samples = ramp(20, 10)
    _, samples = client.traces("line.vds", [key_range("CDP", 7, 11, 2)])
    assert np.array_equal(samples, all_samples[2:7:2])

    header_size = client.json("seismicdata", file="line.vds")["traceHeader"]["size"]
    only_headers = client.call("seismictraces", {"file": "line.vds", "data": {"samples": False}})
    assert len(only_headers.body) == 20 * header_size

    request = {"file": "line.vds", "data": {"traceIndexes": [9, 0, 9], "headers": False}}
    only_samples = client.call("enumeratedtraces", request, post=True)
    assert only_samples.body == all_samples[[9, 0, 9]].astype(">f4").tobytes()


@pytest.mark.parametrize(
    "name", ["missing.vds", "../secret.vds", "link.vds", "cube.sgy", ".", "a\0b", "s3://bucket/a", None]
)
def test_nothing_but_the_vds_files_under_the_folder_is_served(client, name):
    if name is None:
        name = str(client.root.parent / "secret.vds")  # An absolute path, which only the fixture knows.
    assert client.call("seismictraces", {"file": name}).status == 404


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ("{", 400, "not valid JSON"),
        ("[" * 5000, 400, "not valid JSON"),
        ({}, 400, "file is missing"),
        ({"file": "cube.vds", "byteOrder": "MIDDLE"}, 400, "byteOrder"),
        ({"file": "cube.vds", "data": {"startTrace": -1}}, 400, "startTrace"),
        ({"file": "cube.vds", "query": {"keys": [{"name": "SHOT"}]}}, 400, "the keys are INLINE, XLINE, Time"),
        ({"file": "cube.vds", "query": {"keys": [{"name": "INLINE", "step": 0}]}}, 400, "step"),
        ({"file": "cube.vds", "query": {"keys": [{"name": "INLINE", "min": float("nan")}]}}, 400, "finite"),
        ({"file": "x" * (1 << 20)}, 413, "limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_requests_name_their_cause(client, request_, status, words):
    reply = client.call("seismictraces", request_, post=True)
    assert reply.status == status
    assert words in json.loads(reply.body)["error"]


def test_eight_clients_at_once_in_bounded_memory(client):
    values = noise(150 * 150, 500)
    source = write(client.root / "large.sgy", grid(range(150), range(150)), values=values)
    vdstools.import_segy(source, client.root / "large.vds")
    request = {"file": "large.vds", "data": {"headers": False, "byteOrder": "LITTLE_ENDIAN"}}

    def receives_every_trace():
        return client.call("seismictraces", request).body == values.tobytes()

    server = psutil.Process(client.process.pid)
    peak_bytes = 0
    with ThreadPoolExecutor(8) as pool:
        answers = [pool.submit(receives_every_trace) for _ in range(8)]
        while not all(answer.done() for answer in answers):
            peak_bytes = max(peak_bytes, server.memory_info().rss)
    assert all(answer.result() for answer in answers)
    assert 0 < peak_bytes < 450 << 20


def test_a_replaced_file_is_served_anew(client):
    request = {"file": "new.vds", "data": {"headers": False}}
    hashes = []
    for values in (ramp(4, 10), -ramp(4, 10)):
        source = write(client.root / "new.sgy", line(range(1, 5)), values=values)
        vdstools.import_segy(source, client.root / "new.vds", overwrite=True)
        # The cache keeps a chunk when it is asked for again, so the third reply comes from there.
        replies = [client.call("seismictraces", request) for _ in range(3)]
        assert replies[-1].body == values.astype(">f4").tobytes()
        assert replies[0].headers["dataHash"] == replies[-1].headers["dataHash"]
        hashes.append(replies[0].headers["dataHash"])
    assert hashes[0] != hashes[1]
