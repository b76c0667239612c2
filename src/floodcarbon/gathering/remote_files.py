"""Files on a server, read in parts through a cache on disk. A stopped download resumes from it."""

import hashlib
import io
import math
import os
import shutil
import tempfile
import time
import uuid
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import platformdirs
import rasterio

from floodcarbon.gathering.web import AbsentError, SourceError, Web

_BLOCK_BYTES = 2**16
_LARGEST_REQUEST_BLOCKS = 64
_ANSWER_KEPT_S = 30 * 86_400
_CHECKSUM_BYTES = 4
T = TypeVar("T")


def cache_folder() -> Path:
    """Return the user's cache of public data, which may be deleted at any time."""
    folder = Path(platformdirs.user_cache_dir("floodcarbon", appauthor=False)) / "open-data-1"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="floodcarbon-"))
    return folder


def _key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _to_cache(path: Path, content: bytes) -> None:
    """Write a piece of the cache whole or not at all, with a checksum."""
    with suppress(OSError):  # a full disk costs only the cache
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(f".{uuid.uuid4().hex}")
        draft.write_bytes(_checksum(content) + content)
        draft.replace(path)


def _from_cache(path: Path) -> bytes | None:
    """Return a piece of the cache, or None if it is absent or fails its checksum."""
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    checksum, content = saved[:_CHECKSUM_BYTES], saved[_CHECKSUM_BYTES:]
    return content if checksum == _checksum(content) else None


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)


def _in_requests(block_numbers: list[int]) -> list[list[int]]:
    """Group the numbers of blocks into runs of neighbours, each short enough for one request."""
    runs: list[list[int]] = []
    for number in block_numbers:
        if runs and number == runs[-1][-1] + 1 and len(runs[-1]) < _LARGEST_REQUEST_BLOCKS:
            runs[-1].append(number)
        else:
            runs.append([number])
    return runs


class RemoteFile:
    """One version of a file. Its first block is always fetched, to learn which version that is."""

    def __init__(self, web: Web, cache: Path, url: str) -> None:
        self._web, self._url = web, url
        head = web.get(url, 0, _BLOCK_BYTES)
        self.size, self._version = head.size, head.version
        identity = (web.address_of(url), head.size, head.version, head.content[:_BLOCK_BYTES])
        self._folder = cache / _key(*identity)
        self._head = self._store(head.start, head.content)[0]

    def read(self, start: int, count: int) -> bytes:
        """Return `count` bytes from `start` on. Only blocks that the cache lacks are fetched."""
        end_block = math.ceil(min(start + count, self.size) / _BLOCK_BYTES)
        numbers = range(start // _BLOCK_BYTES, end_block)
        blocks = {
            number: _from_cache(self._folder / str(number)) if number else self._head
            for number in numbers
        }
        for wanted in _in_requests([number for number in numbers if blocks[number] is None]):
            end = min((wanted[-1] + 1) * _BLOCK_BYTES, self.size)
            reply = self._web.get(self._url, wanted[0] * _BLOCK_BYTES, end)
            if (reply.size, reply.version) != (self.size, self._version):
                raise SourceError("the file changed while it was being read")
            blocks |= self._store(reply.start, reply.content)
        content = b"".join(blocks[number] or b"" for number in numbers)
        return content[start % _BLOCK_BYTES :][:count]

    def _store(self, start: int, content: bytes) -> dict[int, bytes]:
        """Cut a reply into blocks, cache them, and return them by their numbers."""
        blocks = {
            (start + offset) // _BLOCK_BYTES: content[offset : offset + _BLOCK_BYTES]
            for offset in range(0, max(len(content), 1), _BLOCK_BYTES)
        }
        for number, block in blocks.items():
            _to_cache(self._folder / str(number), block)
        return blocks

    def forget(self) -> None:
        """Delete this version of the file from the cache."""
        shutil.rmtree(self._folder, ignore_errors=True)


class _Stream(io.RawIOBase):
    """A remote file as GDAL reads it.

    GDAL cannot pass an exception on, so one is added to `faults`, and reading then gives nothing.
    """

    def __init__(self, file: RemoteFile, faults: list[BaseException]) -> None:
        self._file, self._faults, self._position = file, faults, 0

    def read(self, count: int = -1) -> bytes:
        if self._faults:
            return b""
        try:
            content = self._file.read(self._position, self._file.size if count < 0 else count)
        except BaseException as fault:
            self._faults.append(fault)
            return b""
        self._position += len(content)
        return content

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._file.size}
        self._position = origins[whence] + offset
        return self._position

    def tell(self) -> int:
        return self._position


class Remote:
    """The sources' files, for one gathering."""

    def __init__(self, web: Web) -> None:
        self.web, self._cache = web, cache_folder()
        self._files: dict[str, RemoteFile | AbsentError] = {}

    def _file(self, url: str) -> RemoteFile:
        """Return the file at an address. That it is absent is remembered too, and raised again."""
        if url not in self._files:
            try:
                self._files[url] = RemoteFile(self.web, self._cache, url)
            except AbsentError as error:
                self._files[url] = error
        if isinstance(file := self._files[url], AbsentError):
            raise file
        return file

    def _read_or_refetch(self, url: str, read: Callable[[RemoteFile], T]) -> T:
        """Read a file. If it proves damaged, drop it from the cache and fetch it once more."""
        for is_last_try in (False, True):
            file = self._file(url)
            try:
                return read(file)
            except (rasterio.errors.RasterioError, ValueError, SyntaxError) as error:
                file.forget()
                del self._files[url]
                if is_last_try:
                    raise SourceError(f"{url.rpartition('/')[2]} is damaged") from error
        raise AssertionError

    def read_whole(self, url: str, parse: Callable[[bytes], T]) -> T:
        """Return what `parse` makes of a file. It raises ValueError for a damaged one."""
        return self._read_or_refetch(url, lambda file: parse(file.read(0, file.size)))

    def read_geotiff(self, url: str, read: Callable[[Any], T]) -> T:
        """Return what `read` makes of a GeoTIFF, of which only the needed parts are fetched."""
        name = f"{uuid.uuid4().hex}.tif"  # GDAL remembers files by name

        def opened(file: RemoteFile) -> T:
            faults: list[BaseException] = []

            def stream_of(path: str, mode: str = "rb") -> _Stream:
                if path != name:  # GDAL seeks files beside it
                    raise FileNotFoundError(path)
                return _Stream(file, faults)

            try:
                with (
                    warnings.catch_warnings(action="ignore"),
                    rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
                    rasterio.open(name, driver="GTiff", opener=stream_of) as dataset,
                ):
                    return read(dataset)
            finally:
                if faults:
                    raise faults[0]

        return self._read_or_refetch(url, opened)

    def ask(self, url: str, parse: Callable[[bytes], T]) -> T:
        """Return what `parse` makes of a service's answer. Only one that it accepts is kept."""
        path = self._cache / "answers" / _key(self.web.address_of(url))
        with suppress(OSError, SourceError):
            is_fresh = time.time() - path.stat().st_mtime < _ANSWER_KEPT_S
            if is_fresh and (content := _from_cache(path)):
                return parse(content)
        content = self.web.get(url).content
        answer = parse(content)
        _to_cache(path, content)
        return answer
