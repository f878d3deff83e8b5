"""Zip archives, and the side files that belong with a map."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from solver import limits
from solver.errors import InputError
from study.text import check_file

_SIDE_FILES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tif": (".tfw", ".tif.aux.xml"),
    ".tiff": (".tfw", ".tiff.aux.xml"),
}
_SIDE_BYTES = 20_000_000


def most_parsed_bytes() -> int:
    """Of JSON or XML that is parsed whole, which takes many times the memory of binary data."""
    return limits.IMPORT_BYTES // 4


def side_suffixes(suffix: str) -> tuple[str, ...]:
    return _SIDE_FILES.get(suffix.lower(), ())


def side_files(path: Path) -> dict[str, Path]:
    """The files beside `path` that are part of it, by suffix, whatever their letter case.

    An empty one, which some programs leave, says no more than none.
    """
    wanted = {path.stem.lower() + suffix: suffix for suffix in side_suffixes(path.suffix)}
    if not wanted:
        return {}
    beside = sorted(path.parent.iterdir(), key=lambda other: other.name.startswith(path.stem))
    found = (p for p in beside if p.name.lower() in wanted and p.is_file() and p.stat().st_size)
    return {wanted[p.name.lower()]: p for p in found}


def copy_side_files(path: Path, scratch: Path) -> None:
    """For a private copy of `path` whose stem is "map", and whose suffix is .tif if a raster."""
    for suffix, side in side_files(path).items():
        try:
            check_file(side, limits.IMPORT_BYTES if suffix == ".dbf" else _SIDE_BYTES)
        except InputError as fault:
            raise InputError(f"{side.name}, beside it, {fault.problem}") from None
        shutil.copyfile(side, scratch / f"map{suffix.replace('.tiff', '.tif')}")


def first_bytes(path: Path, count: int = 100) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def is_zip(path: Path) -> bool:
    return first_bytes(path, 2) == b"PK" and first_bytes(path, 4)[2:] in (b"\3\4", b"\5\6")


def check_unpacked(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"unpacks to more than the limit of {limit / 1e6:,.0f} MB; use an extract")


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """An archive that unpacks within the limit. No member yields more than it declares."""
    try:
        with zipfile.ZipFile(path) as archive:
            check_unpacked(sum(m.file_size for m in archive.infolist()), limits.UNPACKED_BYTES)
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError("is locked with a password; unpack it first")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as fault:
        raise InputError(f"is a damaged archive ({fault}); save or download it again") from None
