"""A moto S3 server on loopback, behind a layer that counts what is fetched and can inject faults."""

import logging
import random
import socket
import threading
import uuid

import boto3
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server

KEY, SECRET = "testing-key", "testing-secret"


class Server:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)
        self._moto, self._one_at_a_time = DomainDispatcherApplication(create_backend_app), threading.Lock()
        self.fault_rate, self.faults, self.fetched, self.before = 0.0, set(), {}, None
        self._random = random.Random(0)
        self._server = make_server("127.0.0.1", 0, self._respond, threaded=True)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()
        self.endpoint = f"http://127.0.0.1:{self._server.server_port}"
        self.connection = f"EndpointOverride={self.endpoint};Region=us-east-1;AccessKeyId={KEY};SecretKey={SECRET}"
        self.client = boto3.client(
            "s3", "us-east-1", endpoint_url=self.endpoint, aws_access_key_id=KEY, aws_secret_access_key=SECRET
        )

    def _respond(self, environ, start_response):
        if self.before:
            self.before(environ["REQUEST_METHOD"], environ["PATH_INFO"])
        if self._random.random() < self.fault_rate:
            fault = self._random.choice(["500 Internal Server Error", "503 Slow Down", "drop"])
            self.faults.add(fault)
            environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
            if fault == "drop":
                environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
                raise ConnectionResetError
            start_response(fault, [("Content-Length", "0")])
            return []
        with self._one_at_a_time:  # moto checks a condition and writes in two steps.
            body = b"".join(self._moto(environ, start_response))
            if environ["REQUEST_METHOD"] == "GET":
                self.fetched[environ["PATH_INFO"]] = self.fetched.get(environ["PATH_INFO"], 0) + len(body)
        return [body]

    def new_bucket(self):
        self.fault_rate, self.before, name = 0.0, None, f"bucket-{uuid.uuid4().hex[:8]}"
        self.client.create_bucket(Bucket=name)
        return Bucket(self, name)

    def close(self):
        self._server.shutdown()


class Bucket:
    def __init__(self, server, name):
        self.server, self.name, self.url, self.connection = server, name, f"s3://{name}", server.connection
        self.options = ["--url-connection", self.connection, "--single-connection"]

    def put(self, key, data):
        self.server.client.put_object(Bucket=self.name, Key=key, Body=data, ACL="public-read")
        return f"{self.url}/{key}"

    def get(self, key):
        return self.server.client.get_object(Bucket=self.name, Key=key)["Body"].read()

    def names(self, prefix=""):
        pages = self.server.client.get_paginator("list_objects_v2").paginate(Bucket=self.name, Prefix=prefix)
        return [entry["Key"] for page in pages for entry in page.get("Contents", ())]
