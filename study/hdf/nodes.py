"""Groups and datasets, read without trusting the file and written with checksums."""

import math
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5l, h5o, h5p, h5s, h5t, h5z
from numpy.typing import NDArray

from solver import limits
from solver.errors import InputError

Array = NDArray[Any]

_OWN_FILTERS = {h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE, h5z.FILTER_FLETCHER32}
_TYPE_CLASSES = {"f": h5t.FLOAT, "i": h5t.INTEGER, "u": h5t.INTEGER, "b": h5t.ENUM, "S": h5t.STRING}
_BEST_DEFLATE_RATIO = 1100
_LEAST_OBJECT_BYTES = 16
_COMPACT_BYTES = 1024
_CHUNK_BYTES = 300_000


class Allowance:
    """How much one reading may unpack, so that a small file cannot fill the memory."""

    def __init__(self, file_bytes: int) -> None:
        self.file_bytes = file_bytes
        self.bytes = 2 * limits.UNPACKED_BYTES + 20 * file_bytes
        self.objects = file_bytes // _LEAST_OBJECT_BYTES


class Source:
    """A group to read from. Only hard links and data inside the file are ever followed."""

    def __init__(self, group: Any, path: str, allowance: Allowance) -> None:
        self.id = group
        self.path = path
        self._allowance = allowance

    def damage(self, name: str, problem: str) -> InputError:
        where = f"{self.path}/{name}".rstrip("/")
        return InputError(f"is damaged or was altered: {where} {problem}. Open a backup copy")

    def __contains__(self, name: str) -> bool:
        return bool(self.id.links.exists(name.encode()))

    def __len__(self) -> int:
        return int(self.id.get_num_objs())

    def address(self, name: str) -> int:
        """The same for every name of one object."""
        if name not in self:
            raise self.damage(name, "is missing")
        link = self.id.links.get_info(name.encode())
        if link.type != h5l.TYPE_HARD:
            raise self.damage(name, "is a link, and links are never followed")
        return int(link.u)

    def group(self, name: str) -> "Source":
        return Source(self._open(name, h5py.h5g.GroupID), f"{self.path}/{name}", self._allowance)

    def array(self, name: str, kind: str, rank: int, *, is_column: bool = False) -> Array:
        """The dataset `name`, which must have `rank` axes and be of numpy's `kind`.

        The rows of a column become Python objects, each far larger than its bytes.
        """
        dataset = self._open(name, h5d.DatasetID)
        settings = dataset.get_create_plist()
        # Before anything asks for its shape, which would open a virtual dataset's sources.
        layout = settings.get_layout()
        if layout == h5d.VIRTUAL or settings.get_external_count():
            raise self.damage(name, "is kept in another file, and other files are never read")
        if {settings.get_filter(n)[0] for n in range(settings.get_nfilters())} - _OWN_FILTERS:
            raise self.damage(name, "needs a plug-in to be read, and plug-ins are never loaded")
        stored, shape = dataset.get_type(), dataset.shape
        fits = stored.get_class() == _TYPE_CLASSES[kind] and dataset.dtype.kind == kind
        if not fits or shape is None or len(shape) != rank:
            raise self.damage(name, "holds the wrong kind of data")
        if is_column and shape[0] > limits.TABLE_ROWS:
            raise self.damage(name, f"has more than the limit of {limits.TABLE_ROWS:,} rows")
        size = math.prod(max(length, 1) for length in shape) * stored.get_size()
        if layout == h5d.CHUNKED:
            size = max(size, math.prod(settings.get_chunk()) * stored.get_size())
        if kind == "S" and size > limits.SCENARIO_BYTES:
            limit = f"{limits.SCENARIO_BYTES / 1e6:,.0f} MB"
            raise self.damage(name, f"holds more than the limit of {limit} of text")
        held = min(dataset.get_storage_size(), self._allowance.file_bytes)
        self._allowance.bytes -= size
        if size > _BEST_DEFLATE_RATIO * held + _CHUNK_BYTES or self._allowance.bytes < 0:
            raise self.damage(name, f"claims {size:,} bytes, more than the file can hold")
        values = np.empty(shape, dataset.dtype)
        if values.size:
            dataset.read(h5s.ALL, h5s.ALL, values)
        return values

    def texts(self, name: str) -> tuple[str, ...]:
        stored = self.array(name, "S", 1, is_column=True)
        try:
            return tuple(item.decode("utf-8") for item in stored.tolist())
        except UnicodeDecodeError:
            raise self.damage(name, "is not UTF-8 text") from None

    def _open(self, name: str, kind: type) -> Any:
        self.address(name)
        self._allowance.objects -= 1
        if self._allowance.objects < 0:
            raise self.damage(name, "is one of more objects than the file can hold")
        found = h5o.open(self.id, name.encode())
        if not isinstance(found, kind):
            raise self.damage(name, "holds the wrong kind of data")
        return found


def write_array(group: Any, name: str, values: Array, units: str = "", axes: str = "") -> Any:
    """Small data goes in the object's header and large data through gzip; both have checksums."""
    if values.nbytes <= _COMPACT_BYTES:
        compact = h5p.create(h5p.DATASET_CREATE)
        compact.set_layout(h5d.COMPACT)
        dataset = group.create_dataset(name, data=values, dcpl=compact)
    else:
        dataset = group.create_dataset(
            name,
            data=values,
            chunks=_chunks(values),
            compression="gzip",
            compression_opts=1 if values.dtype.kind in "fu" else 4,
            shuffle=values.dtype.kind in "fi",
        )
    for key, text in (("units", units), ("axes", axes)):
        if text:
            dataset.attrs[key] = text
    return dataset


def write_texts(group: Any, name: str, texts: tuple[str, ...]) -> Any:
    """Fixed-length strings: HDF5 neither compresses nor checksums the other kind."""
    encoded = [text.encode("utf-8", "replace") for text in texts]
    kind = h5py.string_dtype("utf-8", max([1, *map(len, encoded)]))
    return write_array(group, name, np.array(encoded, dtype=kind))


def _chunks(values: Array) -> tuple[int, ...]:
    """Whole trailing axes, so one map is one chunk, and none so large as to hold up a thread."""
    room, chunk = _CHUNK_BYTES // values.itemsize, []
    for length in reversed(values.shape):
        chunk.append(max(1, min(length, room)))
        room //= length
    return tuple(reversed(chunk))
