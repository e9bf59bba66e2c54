"""The zip's members: arrays as NPY and text as JSON. Equal ones are stored once."""

import json
import zipfile
import zlib
from math import prod
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from dta_app.model import InputError, Objects, Progress
from dta_app.model.checks.limits import memory_size
from dta_app.model.table import frozen, objects

MAX_BYTES = 16_000_000_000
"""Unpacked. Half of the computer's memory is the limit where that is less."""
MAX_TEXT_BYTES = 256_000_000
"""Of one JSON member, which takes many times its size once parsed."""

CHUNK = 1 << 22
SAMPLE = 1 << 13


class Oversized(InputError):
    pass


class Writer:
    """Collects members under their names, and then writes them all."""

    def __init__(self) -> None:
        self.members: dict[str, bytes | NDArray[Any]] = {}
        self._by_content: dict[object, list[str]] = {}
        self._texts: dict[int, tuple[Objects, str]] = {}  # by identity; the array is kept to keep its id

    def array(self, name: str, values: NDArray[Any]) -> str:
        values = np.ascontiguousarray(values)
        alike = self._by_content.setdefault((values.dtype.str, values.shape, zlib.crc32(values.data)), [])
        for other in alike:
            known = self.members[other]
            if known is values or np.array_equal(_bytes_of(known), _bytes_of(values)):
                return other
        alike.append(f"{name}.npy")
        self.members[alike[-1]] = values
        return alike[-1]

    def text(self, name: str, values: Objects) -> str:
        if id(values) not in self._texts:
            content = to_json([str(value) for value in values])
            member = self._by_content.setdefault(content, [f"{name}.json"])[0]
            self.members[member] = content
            self._texts[id(values)] = values, member
        return self._texts[id(values)][1]

    def write(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        total, done = sum(len(_bytes_of(content)) for content in self.members.values()), 0
        for name, content in self.members.items():
            data = _bytes_of(content)
            archive.compression = zipfile.ZIP_DEFLATED if _worth_packing(data) else zipfile.ZIP_STORED
            with archive.open(name, "w", force_zip64=len(data) > 1 << 30) as member:
                if isinstance(content, np.ndarray):
                    npy.write_array_header_1_0(member, npy.header_data_from_array_1_0(content))
                for start in range(0, len(data), CHUNK):
                    progress("Saving", done / total)
                    done += member.write(data[start : start + CHUNK].data)


class Reader:
    """Trusts no size that the file states. Raises ValueError or KeyError for a member that is unsound."""

    def __init__(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        self._archive, self._progress = archive, progress
        self._columns: dict[str, NDArray[Any]] = {}
        self._total, self._done = sum(member.file_size for member in archive.infolist()), 0
        self._limit = min(MAX_BYTES, memory_size() // 2)
        self._require_room(self._total)

    def content(self, name: str) -> bytes:
        size = self._size(name)
        if size > MAX_TEXT_BYTES:
            raise Oversized(
                f"{name} unpacks to {size / 1e6:,.0f} MB, past the limit of {MAX_TEXT_BYTES / 1e6:,.0f} MB"
            )
        with self._archive.open(name) as member:
            return member.read(size)

    def array(self, name: str) -> NDArray[Any]:
        """A new, writable array of numbers."""
        size = self._size(name)
        with self._archive.open(name) as member:
            read_header = (
                npy.read_array_header_1_0 if npy.read_magic(member) == (1, 0) else npy.read_array_header_2_0
            )
            shape, fortran_order, dtype = read_header(member)
            if dtype.kind not in "buif" or prod(shape) * dtype.itemsize != size - member.tell():
                raise ValueError(f"{name} is not a plain array of numbers")
            values = np.empty(shape[::-1] if fortran_order else shape, dtype)
            data = _bytes_of(values)
            for start in range(0, len(data), CHUNK):
                self._progress("Opening", min(1.0, (self._done - size + start) / self._total))
                data[start : start + CHUNK] = np.frombuffer(member.read(CHUNK), np.uint8)
        return np.ascontiguousarray(values.T if fortran_order else values, dtype.newbyteorder("="))

    def column(self, name: str, dtype: type) -> NDArray[Any]:
        """Read-only, and shared among the tables that name it."""
        if name not in self._columns:
            if name.endswith(".json"):
                words = json.loads(self.content(name))
                if not isinstance(words, list) or not set(map(type, words)) <= {str}:
                    raise ValueError(f"{name} is not a list of text")
                self._columns[name] = objects(words)
            else:
                self._columns[name] = self.array(name)
            self._columns[name].flags.writeable = False
        values = self._columns[name]
        fits = values.dtype == object if dtype is str else np.can_cast(values.dtype, dtype, "same_kind")
        if values.ndim != 1 or not fits:
            raise ValueError(f"{name} is not a column of the right type")
        return values if dtype is str else frozen(values, dtype)

    def _size(self, name: str) -> int:
        try:
            member = self._archive.getinfo(name)
        except KeyError:
            raise ValueError(f"{name} is missing") from None
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is neither stored nor deflated")
        self._done += member.file_size
        self._require_room(self._done)
        return member.file_size

    def _require_room(self, size: int) -> None:
        if size > self._limit:
            raise Oversized(
                f"it unpacks to {size / 1e9:,.1f} GB, past the limit of {self._limit / 1e9:,.1f} GB"
            )


def to_json(value: Any, indent: int | None = None) -> bytes:
    def plain(item: Any) -> Any:
        if isinstance(item, np.generic | np.ndarray):
            return item.tolist()
        raise TypeError(f"A {type(item).__name__} cannot be saved as JSON")

    return json.dumps(value, indent=indent, default=plain).encode()


def _bytes_of(content: bytes | NDArray[Any]) -> NDArray[np.uint8]:
    if isinstance(content, bytes):
        return np.frombuffer(content, np.uint8)
    return content.reshape(-1).view(np.uint8)


def _worth_packing(data: NDArray[np.uint8]) -> bool:
    """Deflate is slowest on what it shrinks least, such as long curves of floats. Samples tell."""
    if len(data) <= CHUNK // 4:
        return True
    sample = b"".join(
        data[start : start + SAMPLE].tobytes() for start in range(0, len(data), len(data) // 16)
    )
    return len(zlib.compress(sample, 1)) < 0.4 * len(sample)
