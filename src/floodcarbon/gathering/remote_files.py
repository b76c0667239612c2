"""Files on a server, read in parts through a cache on disk. A stopped download resumes from it."""

import hashlib
import io
import os
import shutil
import tempfile
import time
import uuid
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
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


def _keep(path: Path, content: bytes) -> None:
    """Write a piece of the cache whole or not at all, with a checksum."""
    with suppress(OSError):  # a full disk costs only the cache
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(f".{uuid.uuid4().hex}")
        draft.write_bytes(zlib.crc32(content).to_bytes(_CHECKSUM_BYTES) + content)
        draft.replace(path)


def _kept(path: Path) -> bytes | None:
    try:
        saved = path.read_bytes()
    except OSError:
        return None
    content = saved[_CHECKSUM_BYTES:]
    return (
        content
        if saved[:_CHECKSUM_BYTES] == zlib.crc32(content).to_bytes(_CHECKSUM_BYTES)
        else None
    )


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
        numbers = range(start // _BLOCK_BYTES, -(-min(start + count, self.size) // _BLOCK_BYTES))
        blocks = {n: _kept(self._folder / str(n)) if n else self._head for n in numbers}
        missing = [number for number in numbers if blocks[number] is None]
        for _, run in groupby(
            enumerate(missing), lambda pair: (pair[1] - pair[0], pair[0] // _LARGEST_REQUEST_BLOCKS)
        ):
            wanted = [number for _, number in run]
            end = min((wanted[-1] + 1) * _BLOCK_BYTES, self.size)
            reply = self._web.get(self._url, wanted[0] * _BLOCK_BYTES, end)
            if (reply.size, reply.version) != (self.size, self._version):
                raise SourceError("the file changed while it was being read")
            blocks |= self._store(reply.start, reply.content)
        content = b"".join(blocks[number] or b"" for number in numbers)
        return content[start % _BLOCK_BYTES :][:count]

    def _store(self, start: int, content: bytes) -> dict[int, bytes]:
        blocks = {
            (start + offset) // _BLOCK_BYTES: content[offset : offset + _BLOCK_BYTES]
            for offset in range(0, max(len(content), 1), _BLOCK_BYTES)
        }
        for number, block in blocks.items():
            _keep(self._folder / str(number), block)
        return blocks

    def forget(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


class _Stream(io.RawIOBase):
    """A remote file for GDAL, which cannot pass an exception on. It is kept in `faults`."""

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
        self._position = offset + (0, self._position, self._file.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


class Remote:
    """The sources' files, for one gathering."""

    def __init__(self, web: Web) -> None:
        self.web, self._cache = web, cache_folder()
        self._files: dict[str, RemoteFile | AbsentError] = {}

    def _file(self, url: str) -> RemoteFile:
        if url not in self._files:
            try:
                self._files[url] = RemoteFile(self.web, self._cache, url)
            except AbsentError as error:
                self._files[url] = error
        if isinstance(file := self._files[url], AbsentError):
            raise file
        return file

    def _twice(self, url: str, read: Callable[[RemoteFile], T]) -> T:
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
        return self._twice(url, lambda file: parse(file.read(0, file.size)))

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
                for fault in faults[:1]:
                    raise fault

        return self._twice(url, opened)

    def ask(self, url: str, parse: Callable[[bytes], T]) -> T:
        """Return what `parse` makes of a service's answer. Only one that it accepts is kept."""
        path = self._cache / "answers" / _key(self.web.address_of(url))
        with suppress(OSError, SourceError):
            if time.time() - path.stat().st_mtime < _ANSWER_KEPT_S and (content := _kept(path)):
                return parse(content)
        content = self.web.get(url).content
        answer = parse(content)
        _keep(path, content)
        return answer
