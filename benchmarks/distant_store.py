"""An S3 that takes its time over each request, as one across a network does. It has only what is measured."""

import hashlib
import re
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote

LATENCY_SECONDS = 0.05


class DistantStore(ThreadingHTTPServer):
    daemon_threads = True
    request_queue_size = 256

    def __init__(self, folder):
        """Objects are files in `folder`, since a child process's peak memory starts from that of its parent."""
        self.folder = folder
        super().__init__(("127.0.0.1", 0), _Handler)
        self.objects = {}
        """By `/bucket/key`: the file and its ETag."""
        self.requests = []
        endpoint = f"http://127.0.0.1:{self.server_port}"
        self.connection = f"EndpointOverride={endpoint};Region=us-east-1;AccessKeyId=none;SecretKey=none"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def put(self, path, data):
        file = self.folder / uuid.uuid4().hex
        file.write_bytes(data)
        self.objects[path] = (file, f'"{hashlib.md5(data).hexdigest()}"')

    def offer(self, path, file):
        self.objects[path] = (file, '"unchanging"')

    def clear(self, prefix):
        self.objects = {path: stored for path, stored in self.objects.items() if not path.startswith(prefix)}
        self.requests = []
        for file in self.folder.iterdir():
            file.unlink()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        path, _, query = self.path.partition("?")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(self.command)
        time.sleep(LATENCY_SECONDS)
        status, content, headers = self.answer(unquote(path), dict(parse_qsl(query)), body)
        self.send_response_only(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_HEAD = do_PUT = do_DELETE = serve

    def answer(self, path, query, body):
        objects = self.server.objects
        if "list-type" in query:
            return 200, self.listing(f"{path.rstrip('/')}/", query), {}
        if self.command == "PUT":
            self.server.put(path, body)
            return 200, b"", {"ETag": objects[path][1]}
        if self.command == "DELETE":
            objects.pop(path, None)
            return 204, b"", {}
        if path not in objects:
            return 404, b"", {}
        file, tag = objects[path]
        size = file.stat().st_size
        headers = {"ETag": tag, "Last-Modified": "Mon, 01 Jan 2024 00:00:00 GMT"}
        if self.command == "HEAD":
            return 200, b"", headers | {"Content-Length": size}
        wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if not wanted:
            return 200, file.read_bytes(), headers
        start = int(wanted[1])
        with file.open("rb") as opened:
            opened.seek(start)
            part = opened.read(min(int(wanted[2]) + 1, size) - start)
        return 206, part, headers | {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{size}"}

    def listing(self, bucket, query):
        objects = {path.removeprefix(bucket): stored for path, stored in self.server.objects.copy().items()}
        after = query.get("continuation-token", "")
        keys = sorted(key for key in objects if key.startswith(query.get("prefix", "")) and key > after)
        page = keys[: int(query.get("max-keys", 1000))]
        text = ""
        for key in page:
            file, tag = objects[key]
            text += f"<Contents><Key>{key}</Key><Size>{file.stat().st_size}</Size><ETag>{tag}</ETag></Contents>"
        if len(page) < len(keys):
            text += f"<IsTruncated>true</IsTruncated><NextContinuationToken>{page[-1]}</NextContinuationToken>"
        return f"<ListBucketResult>{text}</ListBucketResult>".encode()
