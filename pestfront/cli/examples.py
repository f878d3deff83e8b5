"""`pestfront examples`."""

import os
import textwrap
from pathlib import Path
from typing import Annotated

import typer

import resources
from pestfront.cli import common
from solver.errors import InputError


def examples(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Examples to copy. With none, they are listed."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Copy every example.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A folder to copy into, or for one example a .toml."),
    ] = None,
    as_json: common.AsJson = False,
) -> None:
    """List the examples, or copy some to edit and run."""
    from pestfront.running import find_example

    shipped = resources.examples()
    chosen = [find_example(name.removesuffix(".toml")) for name in dict.fromkeys(names or ())]
    if everything or not chosen:
        chosen = list(shipped.values())
    files = _copy(chosen, out or Path()) if names or everything or out else {}
    if as_json:
        keys = ("name", "title", "model", "description")
        rows = [{key: getattr(example, key) for key in keys} for example in chosen]
        for row in rows:
            row["file"] = str(files[row["name"]]) if files else None
        common.print_json({"examples": rows})
    elif files:
        for example in chosen:
            common.say(f"{files[example.name]}: {example.title}")
            if len(chosen) == 1:
                common.say(textwrap.fill(example.description, 88))
    else:
        width = max(map(len, shipped))
        for example in chosen:
            common.say(f"{example.name:{width}}  {example.title}")
        common.say(f"\nTo copy one here: pestfront examples {resources.OPENING_EXAMPLE}")


def _copy(chosen: list[resources.Example], out: Path) -> dict[str, Path]:
    """Writes nothing if any file is in the way; one that is the example already is not."""
    from study.atomic import write_failure, write_text

    one_file = out.suffix.lower() == ".toml"
    if one_file and len(chosen) != 1:
        raise InputError("is one file; name one example, or give a folder", file=str(out))
    files = {example.name: out if one_file else out / f"{example.name}.toml" for example in chosen}
    try:
        for example in chosen:
            file = files[example.name]
            if os.path.lexists(file) and not _holds(file, example.text.encode()):
                raise InputError("exists already; move it or choose another --out", file=str(file))
        (out.parent if one_file else out).mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise write_failure(out, fault) from None
    for example in chosen:
        write_text(files[example.name], example.text)
    return files


def _holds(file: Path, data: bytes) -> bool:
    return file.is_file() and file.stat().st_size == len(data) and file.read_bytes() == data
