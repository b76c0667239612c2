"""A mirror of the public sources on loopback: `python mirror_server.py FOLDER` prints its port.

It serves FOLDER/HOST/PATH with ranges, and acts as a proxy too. `faults.json` in the folder lists
rules of a text in the address, a fault, and how often to commit it. Requests go to `requests.log`.
"""

import json
import re
import sys
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(sys.argv[1])


def next_fault(address):
    path = ROOT / "faults.json"
    rules = json.loads(path.read_text()) if path.exists() else []
    for rule in rules:
        if re.search(rule[0], address) and rule[2]:
            rule[2] -= 1
            path.write_text(json.dumps(rules))
            return rule[1]
    return None


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        asked = f"{self.path} {self.headers.get('Range', '')}"
        with (ROOT / "requests.log").open("a") as log:
            print(asked, file=log)
        fault, file = next_fault(asked), ROOT / urlsplit(self.path).path.lstrip("/")
        if fault == "elsewhere":
            return self.reply(302, b"", Location="http://127.0.0.1:1/")
        if isinstance(fault, int) or not file.is_file():
            return self.reply(fault or 404, b"")
        content = b"<html>Please log in</html>" if fault == "page" else file.read_bytes()
        status, headers = 200, {"ETag": f'"{file.stat().st_mtime_ns}"'}
        span = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if span and fault not in ("page", "no ranges"):
            start, size = int(span[1]), len(content)
            content, status = content[start : int(span[2]) + 1], 206
            headers["Content-Range"] = f"bytes {start}-{start + len(content) - 1}/{size}"
        if fault == "silent":
            time.sleep(0.5)
        if fault == "damaged":
            middle = len(content) // 2
            content = content[:middle] + bytes(byte ^ 85 for byte in content[middle:])
        return self.reply(status, content, is_cut=fault == "cut", **headers)

    def reply(self, status, content, is_cut=False, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if is_cut else content)


server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
server.handle_error = lambda *_: None
print(server.server_port, flush=True)
server.serve_forever()
