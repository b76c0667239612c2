"""Requests to the public servers, or to their mirror: retried, timed out and counted."""

import http.client
import os
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from floodcarbon._version import __version__
from floodcarbon.errors import InputError

MIRROR = "FLOODCARBON_OPEN_DATA"
PAUSES_S = (1, 2, 4, 8)
"""The pause before each further try."""
TIMEOUT_S = 30
_LONGEST_ASKED_PAUSE_S = 60
_BUSY = (408, 429, 500, 502, 503, 504)
_ABSENT = (403, 404)  # a bucket that may not be listed answers 403 for a missing file
_LARGEST_REPLY_BYTES = 512 * 2**20
_CHUNK_BYTES = 2**18


class SourceError(Exception):
    """A source gave no usable answer. The message completes "It could not be read: "."""


class AbsentError(SourceError):
    """The server has no such file."""


class _TemporaryError(SourceError):
    """A fault that another try may not meet."""

    def __init__(self, message: str, pause_s: float = 0) -> None:
        super().__init__(message)
        self.pause_s = pause_s


@dataclass(frozen=True)
class Reply:
    """Some or all of a file."""

    content: bytes
    start: int
    """Where in the file the content begins."""
    size: int
    """Bytes in the whole file."""
    version: str
    """What changes when the file does."""


class _OnTheSameServer(urllib.request.HTTPRedirectHandler):
    """The user was told which servers are contacted, so no redirection leads to another."""

    def redirect_request(self, request: urllib.request.Request, *reply: Any) -> Any:
        if urlsplit(reply[-1])[:2] != urlsplit(request.full_url)[:2]:
            raise SourceError(f"it pointed to another server, {urlsplit(reply[-1]).hostname}")
        return super().redirect_request(request, *reply)


class Web:
    """Reads addresses. Proxies are those of the environment, or else of the system."""

    def __init__(self, on_activity: Callable[[str], None] = lambda _: None) -> None:
        self.mirror = os.environ.get(MIRROR, "").strip().rstrip("/")
        if self.mirror and urlsplit(self.mirror).scheme not in ("http", "https"):
            raise InputError(f"{MIRROR} is '{self.mirror}', and should begin http:// or https://.")
        self.bytes_read = 0
        self._on_activity = on_activity
        self._opener = urllib.request.build_opener(_OnTheSameServer)

    def address_of(self, url: str) -> str:
        """Return where a source's address is really read from."""
        return f"{self.mirror}/{url.removeprefix('https://')}" if self.mirror else url

    def server_of(self, url: str) -> str:
        """Return the server from which an address is read, without any password."""
        return urlsplit(self.address_of(url)).netloc.rpartition("@")[2]

    def get(self, url: str, start: int = 0, end: int | None = None) -> Reply:
        """Return a file, or its bytes from `start` up to `end`. A server may send more."""
        for pause_s in PAUSES_S:
            try:
                return self._get_once(url, start, end)
            except _TemporaryError as error:
                wait_s = max(pause_s, min(error.pause_s, _LONGEST_ASKED_PAUSE_S))
                self._on_activity(f"{self.server_of(url)}: {error}. Trying again in {wait_s:g} s")
                time.sleep(wait_s)
        try:
            return self._get_once(url, start, end)
        except _TemporaryError as error:
            raise SourceError(f"{error}, in {len(PAUSES_S) + 1} tries") from error

    def _get_once(self, url: str, start: int, end: int | None) -> Reply:
        """Send one request. A fault that may pass is raised as `_TemporaryError`."""
        headers = {"User-Agent": f"floodcarbon/{__version__}"}
        if end is not None:
            headers["Range"] = f"bytes={start}-{end - 1}"
        request = urllib.request.Request(self.address_of(url), headers=headers)
        try:
            with self._opener.open(request, timeout=TIMEOUT_S) as response:
                return _whole_reply(response, self._content_of(response), start, end)
        except urllib.error.HTTPError as error:
            with error:
                raise _refusal(error) from error
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise _TemporaryError(f"the connection failed ({reason})") from error

    def _content_of(self, response: Any) -> bytes:
        """Read a reply in chunks, and count its bytes."""
        content = bytearray()
        while chunk := response.read(_CHUNK_BYTES):
            content += chunk
            self.bytes_read += len(chunk)
            self._on_activity("")
            if len(content) > _LARGEST_REPLY_BYTES:
                raise SourceError("its reply is far too large")
        return bytes(content)


def _whole_reply(response: Any, content: bytes, start: int, end: int | None) -> Reply:
    """Return a reply, if it has all the bytes that it announces and that were asked for."""
    headers = response.headers
    if (length := headers.get("Content-Length", "")).isdigit() and int(length) != len(content):
        raise _TemporaryError("the connection was cut")
    version = headers.get("ETag") or headers.get("Last-Modified") or ""
    if response.status != http.HTTPStatus.PARTIAL_CONTENT:
        return Reply(content, 0, len(content), version)
    stated = re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", headers.get("Content-Range", "").strip())
    first, last, size = map(int, stated.groups()) if stated else (-1, 0, 0)
    if first != start or last - first + 1 != len(content) or last + 1 < min(end or size, size):
        raise _TemporaryError("it sent only a part of what was asked for")
    return Reply(content, start, size, version)


def _refusal(error: urllib.error.HTTPError) -> SourceError:
    """Return our error for a server's refusal: busy, no such file, or another reason."""
    answer = f"it answered {error.code} {error.reason}"
    if error.code in _BUSY:
        asked = error.headers.get("Retry-After", "")
        return _TemporaryError(answer, float(asked) if asked.isdigit() else 0)
    if error.code in _ABSENT:
        return AbsentError(answer)
    reasons = re.search(rb'"messages"\s*:\s*\[\s*"([^"]*)', error.read(2000))
    return SourceError(f"{answer}: {reasons[1].decode(errors='replace')}" if reasons else answer)
