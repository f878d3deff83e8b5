"""Reads the features of GeoJSON, KML, KMZ, GeoPackage and shapefiles, zipped or not.

GDAL picks a driver by a file's content, and some drivers follow links to other files or to the
network. So it is only given private copies whose first bytes have been checked.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import shapely

from solver import limits
from solver.errors import InputError
from study.field.maps.features import Feature, MapLayer, check_feature_count, most_features
from study.field.maps.text_maps import geojson_layer, kml_layer
from study.field.packed import (
    check_unpacked,
    copy_side_files,
    first_bytes,
    is_zip,
    most_parsed_bytes,
    open_archive,
    side_suffixes,
)
from study.text import check_file, read_text

_FORMATS = "GeoJSON, KML, KMZ, GeoPackage or a shapefile"
_TEXT_MAPS = (".geojson", ".json", ".kml")
_MOST_MAPS = 200  # in an archive
_GEOPACKAGE_IDS = (b"GPKG", b"GP10", b"GP11")


def read_layers(path: Path) -> tuple[MapLayer, ...]:
    """Every layer that has features. Raises `InputError`."""
    check_file(path, limits.IMPORT_BYTES)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            unpack = _unpacked if is_zip(path) else _copied
            layers = [
                layer
                for name, copy in unpack(path, Path(scratch))
                for layer in _layers_in(copy, name)
                if layer.features
            ]
    except OSError as fault:
        raise InputError(f"cannot be read: {fault.strerror or fault}", file=str(path)) from None
    except InputError as fault:
        raise InputError(fault.problem, fault.key, str(path)) from None
    if not layers:
        raise InputError(f"holds no shapes; give {_FORMATS} with some", file=str(path))
    return tuple(layers)


def _copied(path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    copy_side_files(path, scratch)
    suffix = path.suffix.lower() if path.suffix.lower() in (".shp", ".gpkg") else ""
    yield path.stem, Path(shutil.copyfile(path, scratch / f"map{suffix}"))


def _unpacked(path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    with open_archive(path) as archive:
        members = {member.filename.lower(): member for member in archive.infolist()}
        names = {key: PurePosixPath(m.filename.replace("\\", "/")) for key, m in members.items()}
        maps = {
            key: name
            for key, name in names.items()
            if name.suffix.lower() in (*_TEXT_MAPS, ".gpkg", ".shp") and name.stem[:2] != "._"
        }
        if len(maps) > _MOST_MAPS:
            raise InputError(
                f"holds more than the limit of {_MOST_MAPS} maps; unpack the one you need"
            )
        texts = (members[key].file_size for key in maps if key.endswith(_TEXT_MAPS))
        check_unpacked(sum(texts), most_parsed_bytes())
        for index, (key, name) in enumerate(maps.items()):
            suffix = name.suffix.lower()
            for ending in (suffix, *side_suffixes(suffix)):
                if part := members.get(key.removesuffix(suffix) + ending):
                    with (
                        archive.open(part) as packed,
                        (scratch / f"{index}{ending}").open("wb") as copy,
                    ):
                        shutil.copyfileobj(packed, copy)
            copy_path = scratch / f"{index}{suffix}"
            # Downloads often carry their metadata as JSON beside the map.
            if suffix != ".json" or b'"coordinates"' in first_bytes(copy_path, 1_000_000):
                yield name.stem, copy_path


def _layers_in(copy: Path, name: str) -> list[MapLayer]:
    start = first_bytes(copy)
    if start.startswith(b"SQLite format 3\0") and start[68:72] in _GEOPACKAGE_IDS:
        return _gdal_layers(copy.rename(copy.with_suffix(".gpkg")), None)
    if start.startswith(b"\0\0\x27\x0a") and copy.suffix == ".shp":
        if not copy.with_suffix(".shx").exists():
            raise InputError(f"needs {name}.shx beside it; copy all of a shapefile's files")
        return _gdal_layers(copy, name)
    if copy.suffix in (".shp", ".gpkg"):
        raise InputError(f"is not a real {copy.suffix} file; export it again from your GIS")
    text = read_text(copy, most_parsed_bytes()).text.lstrip()
    if text.startswith("{"):
        return [geojson_layer(text, name)]
    if text.startswith("<"):
        return [kml_layer(text, name)]
    raise InputError(f"is not a map that can be read; give {_FORMATS}")


def _gdal_layers(copy: Path, name: str | None) -> list[MapLayer]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about heights and measures, which are not used
            found = [str(layer) for layer, kind in pyogrio.list_layers(copy) if kind]
            return [_gdal_layer(copy, layer, name or layer) for layer in found]
    except (DataSourceError, DataLayerError, shapely.errors.ShapelyError, UnicodeError):
        raise InputError("is damaged or incomplete; export it again from your GIS") from None


def _gdal_layer(copy: Path, layer: str, name: str) -> MapLayer:
    from pyogrio.raw import read

    about, _, shapes, columns = read(
        copy, layer=layer, force_2d=True, datetime_as_string=True, max_features=most_features() + 1
    )
    check_feature_count(len(shapes))
    values = dict(zip(about["fields"], (column.tolist() for column in columns), strict=True))
    features = tuple(
        Feature(shape, {str(key): column[index] for key, column in values.items()})
        for index, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix"))
        if shape is not None and not shape.is_empty
    )
    crs = about["crs"] or ""
    undefined = "Undefined " in crs[:40] or crs.startswith(("LOCAL_CS", "ENGCRS"))
    return MapLayer(name, "" if undefined else crs, features)
