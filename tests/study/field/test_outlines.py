import json
import os
import zipfile

import pytest
import shapely

from solver import limits
from solver.errors import InputError
from solver.run import evaluate
from solver.space.geometry import site_geometry, zone_geometry
from study.field.maps.layers import read_layers
from study.scenario_file import parse_scenario, read_scenario, scenario_text
from tests.study.field.samples import (
    EAST,
    ISLAND,
    ISLET,
    NORTH,
    TRUE_AREA,
    UTM,
    on_earth,
    scenario_in,
    write_geojson,
    write_layer,
)

AREA = 730_000 * TRUE_AREA


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.write(member, f"export/{member.name}")
        archive.writestr("__MACOSX/export/._a.shp", "junk")
    return path


def shapefile(folder, crs=UTM):
    write_layer(folder / "a.shp", "ESRI Shapefile", crs)
    return sorted(folder.glob("a.*"))


def utf16(path):
    path.write_text(path.read_text("utf-8"), encoding="utf-16")
    return path


MERCATOR = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
FORMATS = {
    "geojson": lambda f: write_geojson(f / "a.geojson"),
    "geojson in UTF-16": lambda f: utf16(write_geojson(f / "a.json")),
    "kml": lambda f: write_layer(f / "a.kml", "KML", "EPSG:4326"),
    "kmz": lambda f: zipped(f / "b.kmz", [write_layer(f / "doc.kml", "KML", "EPSG:4326")]),
    "gpkg in Mercator": lambda f: write_layer(f / "a.gpkg", "GPKG", "EPSG:3857"),
    "gpkg, northing first": lambda f: write_layer(f / "a.gpkg", "GPKG", "EPSG:3035"),
    "shapefile": lambda f: shapefile(f) and f / "a.shp",
    "zipped shapefile": lambda f: zipped(f / "b !#.ZIP", shapefile(f)),
}


def outline(folder, entry, more=""):
    return scenario_in(folder, f"[site]\noutline = {entry}\n{more}")


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_true_area_parts_and_holes(tmp_path, form):
    scenario = outline(tmp_path, f'"{FORMATS[form](tmp_path).name}"')
    land = site_geometry(scenario.site)
    assert scenario.site.unit == "m"
    assert land.area == pytest.approx(AREA, rel=1e-4)
    assert land.bounds == pytest.approx((0, 0, 1600, 800), abs=1)
    assert sorted(len(part.interiors) for part in land.geoms) == [0, 1]
    assert parse_scenario(scenario_text(scenario)) == scenario


def test_geojson_in_metres_needs_its_projection(tmp_path):
    path = write_geojson(tmp_path / "a.geojson", crs="EPSG:3857")
    with pytest.raises(InputError, match=r"site\.outline\.crs: a\.geojson: should be in degrees"):
        outline(tmp_path, '"a.geojson"')
    stated = outline(tmp_path, '{ file = "a.geojson", crs = "3857" }')
    path.write_text(json.dumps({**json.loads(path.read_text()), "crs": MERCATOR}))
    assert outline(tmp_path, '"a.geojson"') == stated
    assert site_geometry(stated.site).area == pytest.approx(AREA, rel=1e-4)


def test_a_shapefile_without_its_projection_is_not_guessed(tmp_path):
    shapefile(tmp_path)
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="does not say what its coordinates are"):
        outline(tmp_path, '"a.shp"')
    local = outline(tmp_path, '{ file = "a.shp", crs = "m" }').site
    assert (local.crs, site_geometry(local).area) == ("", pytest.approx(730_000))


def test_the_unit_and_a_stated_projection_are_kept(tmp_path):
    write_geojson(tmp_path / "a.geojson")
    site = outline(tmp_path, '"a.geojson"', f'unit = "km"\ncrs = "{UTM}"').site
    assert site_geometry(site).bounds[:2] == pytest.approx((EAST / 1000, NORTH / 1000), abs=1e-5)
    with pytest.raises(InputError, match="distorts areas"):
        outline(tmp_path, '"a.geojson"', 'crs = "EPSG:3857"')


@pytest.mark.parametrize("pick", ['features = ["ile"]', "features = [1]", 'where = {NAME = "Île"}'])
def test_features_can_be_picked(tmp_path, pick):
    write_layer(tmp_path / "a.gpkg", "GPKG", UTM)
    site = outline(tmp_path, f'{{ file = "a.gpkg", {pick} }}').site
    assert site_geometry(site).area == pytest.approx(690_000 * TRUE_AREA, rel=1e-4)


def test_several_layers_are_put_to_the_user(tmp_path):
    for layer in ("parcels", "communes"):
        write_layer(tmp_path / "a.gpkg", "GPKG", UTM, layer)
    with pytest.raises(InputError, match="several layers; choose one of: parcels, communes"):
        outline(tmp_path, '"a.gpkg"')
    assert outline(tmp_path, '{ file = "a.gpkg", layer = "Communes" }').site.outline


def test_scattered_fields_get_advice(tmp_path):
    write_geojson(tmp_path / "a.geojson", {"a": ISLET, "b": shapely.box(9e4, 9e4, 90_200, 90_200)})
    with pytest.raises(InputError, match=r"scattered over .* pick the features"):
        outline(tmp_path, '"a.geojson"')


def test_neighbours_join_across_a_hairline(tmp_path):
    halves = {"a": shapely.box(0, 0, 100, 100), "b": shapely.box(100.01, 0, 200, 100)}
    write_geojson(tmp_path / "a.geojson", halves)
    assert len(outline(tmp_path, '"a.geojson"').site.outline.parts) == 1


def test_a_site_across_the_date_line(tmp_path):
    ring = [[179.99, 0], [-179.99, 0], [-179.99, 0.01], [179.99, 0.01], [179.99, 0]]
    (tmp_path / "a.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    area = site_geometry(outline(tmp_path, '"a.json"').site).area
    assert area == pytest.approx(2226.39 * 1105.74, rel=1e-4)  # degrees at the equator


def test_nothing_crosses_to_the_islet_and_totals_match_the_area(tmp_path):
    write_geojson(tmp_path / "a.geojson")
    patch = 'zone = { shape = "file", file = "a.geojson", features = ["Islet"] }\nlevel = 1'
    scenario = outline(tmp_path, '"a.geojson"', f"cell = 90\n[[infestation.patches]]\n{patch}")
    females = next(state for state in evaluate(scenario).final if state.name == "F")
    assert females.total / females.max == pytest.approx(40_000 * TRUE_AREA, rel=1e-3)


def test_a_zone_from_a_file_lands_on_the_site_and_keeps_its_range(tmp_path):
    write_geojson(tmp_path / "a.geojson")
    write_geojson(tmp_path / "road.geojson", {"road": shapely.LineString([(0, 300), (900, 300)])})
    action = '[[actions]]\nkind = "release"\namount = 1\nzone = { shape = "file", file = '
    ranged = '"road.geojson", width = 40, grow = { min = 0, max = 50, value = 0 } }'
    scenario = outline(tmp_path, '"a.geojson"', action + ranged)
    corridor = zone_geometry(scenario.actions[0].zone, scenario.site)
    assert corridor.bounds == pytest.approx((-20, 280, 920, 320), abs=1)
    assert scenario.actions[0].ranges[0].path == ("zone", "grow")
    with pytest.raises(InputError, match=r"actions\[1\]\.zone\.width: .*1 line, but no area"):
        outline(tmp_path, '"a.geojson"', action + '"road.geojson" }')
    with pytest.raises(InputError, match="the site has no place on Earth"):
        scenario_in(tmp_path, f'[site]\nx = [0, 9]\ny = [0, 9]\n{action}"a.geojson" }}')


def test_a_walked_boundary_is_an_outline(tmp_path):
    write_geojson(tmp_path / "a.geojson", {"track": shapely.LineString(ISLET.exterior)})
    area = site_geometry(outline(tmp_path, '"a.geojson"').site).area
    assert area == pytest.approx(40_000 * TRUE_AREA, rel=1e-4)


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".kml", ".geojson"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, suffix):
    real = write_geojson(tmp_path / "real.geojson")
    pointer = f"<OGRVRTLayer name='real'><SrcDataSource>{real}</SrcDataSource></OGRVRTLayer>"
    (tmp_path / f"a{suffix}").write_text(f"<OGRVRTDataSource>{pointer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match=r"not a real|not KML"):
        read_layers(tmp_path / f"a{suffix}")


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_cut_short_is_refused(tmp_path, form):
    path = FORMATS[form](tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError) as refusal:
        read_layers(path)
    assert refusal.value.file == str(path)


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("IMPORT_BYTES", 100, "larger than the limit"),
        ("UNPACKED_BYTES", 100, "unpacks to more than the limit"),
        ("VERTICES", 12, "12 vertices"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, words):
    zipped(tmp_path / "b.zip", [write_geojson(tmp_path / "a.geojson")])
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=words):
        outline(tmp_path, '"b.zip"')


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_has_a_limit_on_features(tmp_path, monkeypatch, form):
    path = FORMATS[form](tmp_path)
    monkeypatch.setattr(limits, "VERTICES", 7)
    with pytest.raises(InputError, match="limit of 1 features"):
        read_layers(path)


@pytest.mark.parametrize(
    ("name", "start", "vertex"), [("a.json", "{", "[1, 2], "), ("a.kml", "<kml>", "1,2,0 ")]
)
def test_too_many_vertices_are_refused_before_parsing(tmp_path, monkeypatch, name, start, vertex):
    (tmp_path / name).write_text(start + vertex * 31)
    monkeypatch.setattr(limits, "VERTICES", 10)
    with pytest.raises(InputError, match="limit of 30 vertices"):
        read_layers(tmp_path / name)


def test_an_archive_has_limits_on_its_maps_together(tmp_path, monkeypatch):
    text = write_geojson(tmp_path / "a.geojson").read_text()
    for count in (2, 201):
        with zipfile.ZipFile(tmp_path / f"{count}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(count):
                archive.writestr(f"{number}.geojson", text)
    with pytest.raises(InputError, match="limit of 200 maps"):
        read_layers(tmp_path / "201.zip")
    monkeypatch.setattr(limits, "IMPORT_BYTES", 6 * len(text))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_layers(tmp_path / "2.zip")


def test_an_empty_side_file_is_passed_over_and_a_huge_one_is_named(tmp_path):
    shapefile(tmp_path)
    (tmp_path / "a.cpg").write_bytes(b"")
    assert len(read_layers(tmp_path / "a.shp")[0].features) == 2
    os.truncate(tmp_path / "a.prj", 20_000_001)
    with pytest.raises(InputError, match=r"a\.prj, beside it, is larger than the limit of 20 MB"):
        read_layers(tmp_path / "a.shp")


def test_side_files_are_reported_as_sources(tmp_path):
    files, sources = shapefile(tmp_path), []
    outline(tmp_path, '"a.shp"')
    read_scenario(tmp_path / "plan.toml", on_source=sources.append)
    assert sorted(sources) == files


def test_kml_as_people_draw_it(tmp_path):
    ring = " \n".join(f"{x}, {y},12" for x, y in on_earth(ISLAND).exterior.coords)
    polygon = f"<outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    pin = "<Placemark><Point><coordinates>15,40</coordinates></Point></Placemark>"
    (tmp_path / "a.kml").write_bytes(
        '<?xml version="1.0" encoding="ISO-8859-1"?><kml><Folder><name>Côte</name><Placemark>'
        f"<MultiGeometry><Polygon>{polygon}</outerBoundaryIs></Polygon></MultiGeometry>"
        f"</Placemark></Folder>{pin}</kml>".encode("latin-1")
    )
    site = outline(tmp_path, '{ file = "a.kml", where = { folder = "Côte" } }').site
    assert site_geometry(site).area == pytest.approx(700_000 * TRUE_AREA, rel=1e-4)
