"""Reads a study. No file stays open, so others can replace it, on Windows too."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import h5py

from solver.errors import InputError
from solver.results import Result
from study.hdf.codecs import Scope
from study.hdf.layout import DETAIL, FORMAT, RUN, STUDY, TEXT, VERSION, WHOLE
from study.hdf.nodes import Allowance, Source
from study.records import Run
from study.study import Study

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# What h5py raises when HDF5 finds a fault in the file.
HDF5_FAULTS = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)

_OPEN_FOR_WRITING = 0b101  # the superblock's flags, at byte 11 from its version 3 on


@dataclass(frozen=True)
class OpenFile:
    root: Source
    stamp: str  # changes whenever the file does


@contextmanager
def opened(path: Path) -> Iterator[OpenFile]:
    """A study file of a known version. Whatever goes wrong with it is an `InputError`."""
    try:
        with _open_bytes(path) as raw:
            status = os.fstat(raw.fileno())
            _check_start(raw.read(12))
            with h5py.File(raw, "r") as file:
                root = Source(file["/"].id, "", Allowance(status.st_size))
                _check_format(root)
                revision = TEXT.read(root, "revision", Scope())
                yield OpenFile(root, f"{revision} {status.st_size} {status.st_mtime_ns}")
    except InputError as fault:
        raise fault.in_file(path) from None
    except HDF5_FAULTS as fault:
        cause = "cut off, as when a copy is interrupted" if "truncated" in str(fault) else "damaged"
        raise InputError(f"is {cause}. Copy it again or open a backup", file=str(path)) from None
    except MemoryError:
        raise InputError("needs more memory than is free", file=str(path)) from None


def read_study(path: Path) -> Study:
    place = Path(os.path.realpath(path))
    with opened(path) as file:
        study: Study = STUDY.read_from(file.root, Scope(read_run=partial(_read_run, place)))
    study.seen[str(place)] = file.stamp
    return study


class StoredDetail:
    """A run's `load`: reads its maps from the first of `places` that still holds the run."""

    run: Run

    def __init__(self, places: list[Path]) -> None:
        self.places = places

    def __call__(self) -> Result:
        run = self.run
        with self.group() as detail:
            scope = Scope().of(run.scenario)
            scope.sizes.update(action=len(run.scenario.actions), xy=2)
            shared = ("outcome", "draw", "curves", "warnings")
            result: Result = DETAIL.read_from(detail, scope, **{k: getattr(run, k) for k in shared})
        return result

    @contextmanager
    def group(self) -> Iterator[Source]:
        for place in self.places:
            if place.is_file():
                with opened(place) as file:
                    if (detail := _find_detail(file.root, self.run.id)) is not None:
                        yield detail
                        return
        raise InputError("the study file no longer holds this run's maps; run it again")


def _find_detail(root: Source, run_id: str) -> Source | None:
    """By id, not by position: the file may have been saved again since it was opened."""
    strategies = root.group("strategies")
    for index in (i for i, held in enumerate(root.texts("run_ids")) if held == run_id):
        run = strategies.group(str(index)).group("run")
        if "detail" in run and TEXT.read(run, "id", Scope()) == run_id:
            return run.group("detail")
    return None


def _read_run(place: Path, source: Source, name: str, scope: Scope) -> Run:
    detail = StoredDetail([place])
    run: Run = RUN.read_from(source.group(name), scope, load=detail)
    detail.run = run
    return run


def _open_bytes(path: Path) -> BinaryIO:
    try:
        if path.exists() and not path.is_file():
            raise InputError("is a folder or a device; give a study file, ending in .h5")
        return path.open("rb")
    except FileNotFoundError:
        raise InputError("does not exist; check the name and the folder") from None
    except OSError as fault:
        raise InputError(f"cannot be read: {fault.strerror}") from None


def _check_start(start: bytes) -> None:
    if not start:
        raise InputError("is empty, so it is not a study. Copy it again or open a backup")
    if not SIGNATURE.startswith(start[:8]):
        raise InputError(
            "is not a pestfront study, nor any HDF5 file. "
            "To make a study from a scenario: pestfront run SCENARIO.toml --save STUDY.h5"
        )
    if len(start) < 12:
        raise OSError("truncated")
    if start[8] >= 3 and start[11] & _OPEN_FOR_WRITING:
        raise InputError(
            "is open for writing in another program, such as a notebook. Close it there; "
            "if that program has crashed, HDF5's `h5clear -s` releases the file"
        )


def _check_format(root: Source) -> None:
    try:
        is_ours = TEXT.read(root, "format", Scope()) == FORMAT
    except InputError:
        is_ours = False
    if not is_ours:
        raise InputError("is an HDF5 file, but not a pestfront study; choose another file")
    version = WHOLE.read(root, "format_version", Scope())
    if version > VERSION:
        raise InputError(
            f"was saved by a newer pestfront, in format version {version}; this one reads up to "
            f"version {VERSION}. Upgrade pestfront to open it"
        )
    if version < 1:
        raise root.damage("format_version", f"is {version}")
