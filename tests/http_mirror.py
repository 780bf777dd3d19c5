"""An HTTP server on this machine that gives every request the same body, and can cut it short."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.agents.append(self.headers["User-Agent"])
        if self.path == "/moved":
            self.send_response(302)
            self.send_header("Location", "/neo4j.tar.gz")
            self.end_headers()
            return
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.body) + self.server.withheld_bytes))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *arguments):
        pass


class Mirror(HTTPServer):
    body = b""
    status = 200
    withheld_bytes = 0  # promised in the header, and never sent

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.agents = []  # the User-Agent of each request

    @contextmanager
    def serving(self):
        with self:
            threading.Thread(target=self.serve_forever, kwargs={"poll_interval": 0.01}).start()
            try:
                yield self
            finally:
                self.shutdown()
