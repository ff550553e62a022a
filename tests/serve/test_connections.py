"""Clients that hang up, or go silent, against a real server process."""

import http.client
import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import urlsplit

import psutil
import pytest

import vdstools
from tests.support.segy_files import grid, noise, write

VALUES = noise(100 * 100, 400)  # Far more than the buffers of a connection hold.
ALL_SAMPLES = json.dumps({"file": "a.vds", "data": {"headers": False, "byteOrder": "LITTLE_ENDIAN"}})
REQUEST = f"POST /json/seismictraces HTTP/1.1\r\nHost: x\r\nContent-Length: {len(ALL_SAMPLES)}\r\n\r\n{ALL_SAMPLES}"
SHORT_SILENCE_SECONDS = 1
PATIENCE_SECONDS = 60

# The garbage collector is off, so that it cannot clear up after the service.
SERVE = """
import gc, sys
from vdstools.cli.main import run
from vdstools.serve import watched_connection
watched_connection.SILENCE_SECONDS = float(sys.argv.pop(1))
gc.disable()
run()
"""


class Service:
    def __init__(self, process, port):
        self._process = psutil.Process(process.pid)
        self._port = port

    def connect(self):
        return socket.create_connection(("127.0.0.1", self._port), timeout=PATIENCE_SECONDS)

    def open_volumes(self):
        return sum(file.path.endswith(".vds") for file in self._process.open_files())

    def status_of_a_request(self):
        """Read the start of a long reply, and hang up."""
        with self.connect() as connection:
            connection.sendall(REQUEST.encode())
            with reply_on(connection) as reply:
                reply.read(1000)
                return reply.status


def reply_on(connection):
    reply = http.client.HTTPResponse(connection)
    reply.begin()
    return reply


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    vdstools.import_segy(write(folder / "a.sgy", grid(range(100), range(100)), values=VALUES), folder / "a.vds")
    return folder


@contextmanager
def serving(root, silence_seconds):
    command = [sys.executable, "-c", SERVE, str(silence_seconds), "serve", root, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Service(process, urlsplit(process.stdout.readline().split()[-1]).port)
        finally:
            process.terminate()


@pytest.fixture
def patient(root):
    with serving(root, silence_seconds=1000) as service:
        yield service


@pytest.fixture(scope="module")
def impatient(root):
    with serving(root, SHORT_SILENCE_SECONDS) as service:
        yield service


def test_cancelled_replies_free_their_files(patient):
    for _ in range(10):
        assert patient.status_of_a_request() == 200
    wait_until(lambda: patient.open_volumes() == 0)


def test_the_64th_connection_is_served_and_the_65th_is_not(patient):
    with ExitStack() as stack:
        for _ in range(63):
            stack.enter_context(patient.connect())
        last = stack.enter_context(patient.connect())
        last.sendall(REQUEST.encode())
        assert stack.enter_context(reply_on(last)).status == 200
        assert patient.status_of_a_request() == 503


@pytest.mark.parametrize("sent", ["", REQUEST[:20], REQUEST[:-5]], ids=["nothing", "half a head", "half a body"])
def test_silent_connections_are_closed_and_make_room(impatient, sent):
    with ExitStack() as stack:
        silent = [stack.enter_context(impatient.connect()) for _ in range(64)]
        for connection in silent:
            connection.sendall(sent.encode())
        for connection in silent:
            with suppress(ConnectionResetError):
                while connection.recv(1000):
                    pass
        assert impatient.status_of_a_request() == 200


def test_a_client_that_never_reads_its_reply_is_cut_off(impatient):
    with impatient.connect() as connection:
        connection.sendall(REQUEST.encode())
        with reply_on(connection) as reply:
            assert reply.status == 200
            wait_until(lambda: impatient.open_volumes() == 0)
            with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
                reply.read()


def test_a_slow_client_gets_all_of_its_reply(root):
    silence_seconds = 2
    steps = 25
    pause_seconds = 1.5 * silence_seconds / steps  # So that asking and reading each outlast the time-out.
    with serving(root, silence_seconds) as service, service.connect() as connection:
        connection.sendall(REQUEST[:-steps].encode())
        for character in REQUEST[-steps:]:
            time.sleep(pause_seconds)
            connection.sendall(character.encode())
        with reply_on(connection) as reply:
            received = b""
            for _ in range(steps):
                time.sleep(pause_seconds)
                received += reply.read(VALUES.nbytes // steps // 2)
            received += reply.read()
    assert received == VALUES.tobytes()
