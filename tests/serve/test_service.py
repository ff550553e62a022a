"""A plain HTTP client that follows the specification, against a real server process."""

import json
import struct
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import segyio

import vdstools
from tests.support.judge import BIN
from tests.support.segy_files import grid, line, noise, picked, ramp, write

CODES = {"short": "h", "int": "i", "float": "f", "double": "d"}
ORDERS = {"BIG_ENDIAN": ">", "LITTLE_ENDIAN": "<"}


class Client:
    def __init__(self, base, root, process):
        self.base, self.root, self.process = base, root, process

    def call(self, service, request, *, post=False, prefix="/INTGeoServer/json"):
        query = urllib.parse.urlencode({"json": request if isinstance(request, str) else json.dumps(request)})
        url = f"{self.base}{prefix}/{service}"
        try:
            with (
                urllib.request.urlopen(url, query.encode())
                if post
                else urllib.request.urlopen(f"{url}?{query}") as reply
            ):
                return reply.status, reply.headers, reply.read()
        except urllib.error.HTTPError as error:
            return error.code, error.headers, error.read()

    def json(self, service, **request):
        return json.loads(self.call(service, request, prefix="/json")[2])

    def traces(self, file, keys=(), header_order="BIG_ENDIAN", sample_order="BIG_ENDIAN", page=37):
        query = {
            "queryType": "seismicRange",
            "keys": [dict(zip(("name", "min", "max", "step"), key, strict=True)) for key in keys],
            "traceOrder": 1,
        }
        layout, selection = (
            self.json("seismicdata", file=file)["traceHeader"],
            self.json("seismicquery", file=file, query=query),
        )
        form = ORDERS[header_order] + "".join(CODES[field["type"]] for field in layout["fields"])
        size, headers, samples = layout["size"] + 4 * selection["numberOfSamples"], [], []
        for start in range(0, selection["numberOfTraces"], page):
            data = {"byteOrder": sample_order, "startTrace": start, "endTrace": start + page - 1}
            body = self.call(
                "seismictraces",
                {"file": file, "type": "traces", "byteOrder": header_order, "query": query, "data": data},
            )[2]
            for at in range(0, len(body), size):
                headers.append(
                    dict(
                        zip(
                            (field["name"] for field in layout["fields"]),
                            struct.unpack_from(form, body, at),
                            strict=True,
                        )
                    )
                )
                samples.append(np.frombuffer(body[at + layout["size"] : at + size], ORDERS[sample_order] + "f4"))
        return headers, np.array(samples)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    outside = tmp_path_factory.mktemp("served")
    (root := outside / "root").mkdir()
    columns = picked(grid(range(10, 50), range(100, 180, 2)), np.arange(1600) % 11 != 5)
    vdstools.import_segy(
        write(root / "cube.sgy", columns, values=noise(len(columns[189]), 40), code=3), root / "cube.vds", brick_size=32
    )
    vdstools.import_segy(write(root / "line.sgy", line(range(5, 25))), root / "line.vds")
    vdstools.import_segy(root / "line.sgy", outside / "secret.vds")
    (root / "link.vds").symlink_to(outside / "secret.vds")
    with subprocess.Popen(
        [BIN / "vdstools", "serve", root, "--port", "0"], stdout=subprocess.PIPE, text=True
    ) as process:
        base = process.stdout.readline().split()[-1].removesuffix("/json/")
        assert base.startswith("http://127.0.0.1:")
        yield Client(base, root, process)
        process.terminate()
    assert process.returncode == 143


@pytest.mark.parametrize("header_order", ORDERS)
@pytest.mark.parametrize("sample_order", ORDERS)
def test_paging_gives_what_segyio_reads(client, header_order, sample_order):
    keys = [("INLINE", 12.0, 48.0, 3.0), ("XLINE", 104.0, 170.0, 4.0), ("Time", 0.008, 0.1, 0.008)]
    headers, samples = client.traces("cube.vds", keys, header_order, sample_order)
    with segyio.open(client.root / "cube.sgy", ignore_geometry=True) as source:
        inlines, crosslines = source.attributes(189)[:], source.attributes(193)[:]
        wanted = np.flatnonzero(np.isin(inlines, range(12, 49, 3)) & np.isin(crosslines, range(104, 171, 4)))
        assert np.array_equal(samples, source.trace.raw[:][wanted, 2:26:2])
        for header, trace in zip(headers, wanted.tolist(), strict=True):
            assert (header["INLINE"], header["XLINE"]) == (inlines[trace], crosslines[trace])
            assert all(header[str(name)] == value for name, value in source.header[trace].items() if int(name) < 219)


def test_the_description_gives_time_in_seconds(client):
    found = client.json("seismicdata", file="cube.vds")
    assert [tuple(key.values()) for key in found["keys"]] == [
        ("INLINE", 10, 49, 1, False),
        ("XLINE", 100, 178, 2, False),
        ("Time", 0, 0.156, 0.004, True),
    ]
    assert (found["displayName"], found["numberOfTraces"], found["sampleRate"]) == ("cube", 1455, 0.004)
    assert found["statistics"]["rms"] == pytest.approx(100, rel=0.05)


def test_a_line_has_its_own_keys_and_the_switches_work(client):
    assert np.array_equal(client.traces("line.vds", [("CDP", 7, 11, 2)])[1], ramp(20, 10)[2:7:2])
    size = client.json("seismicdata", file="line.vds")["traceHeader"]["size"]
    assert len(client.call("seismictraces", {"file": "line.vds", "data": {"samples": False}})[2]) == 20 * size
    body = client.call(
        "enumeratedtraces", {"file": "line.vds", "data": {"traceIndexes": [9, 0, 9], "headers": False}}, post=True
    )[2]
    assert body == ramp(20, 10)[[9, 0, 9]].astype(">f4").tobytes()


@pytest.mark.parametrize(
    "name", ["missing.vds", "../secret.vds", "link.vds", "cube.sgy", ".", "a\0b", "s3://bucket/a", None]
)
def test_nothing_but_the_vds_files_under_the_folder_is_served(client, name):
    assert client.call("seismictraces", {"file": name or str(client.root.parent / "secret.vds")})[0] == 404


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
    code, _, body = client.call("seismictraces", request_, post=True)
    assert code == status and words in json.loads(body)["error"]


def test_eight_clients_at_once_in_bounded_memory(client):
    values = noise(150 * 150, 500)
    vdstools.import_segy(
        write(client.root / "large.sgy", grid(range(150), range(150)), values=values), client.root / "large.vds"
    )
    request = {"file": "large.vds", "data": {"headers": False, "byteOrder": "LITTLE_ENDIAN"}}
    with ThreadPoolExecutor(8) as pool:
        answers = [pool.submit(lambda: client.call("seismictraces", request)[2] == values.tobytes()) for _ in range(8)]
        peak = 0
        while not all(answer.done() for answer in answers):
            peak = max(peak, psutil.Process(client.process.pid).memory_info().rss)
    assert all(answer.result() for answer in answers) and 0 < peak < 450 << 20


def test_a_replaced_file_is_served_anew(client):
    replies = []
    for sign in (1, -1):
        vdstools.import_segy(
            write(client.root / "new.sgy", line(range(1, 5)), values=sign * ramp(4, 10)),
            client.root / "new.vds",
            overwrite=True,
        )
        replies += [client.call("seismictraces", {"file": "new.vds", "data": {"headers": False}}) for _ in range(3)]
        assert replies[-1][2] == (sign * ramp(4, 10)).astype(">f4").tobytes()
    hashes = [headers["dataHash"] for _, headers, _ in replies]
    assert hashes[0] == hashes[2] != hashes[3]
