"""Laying shapes on a layer's zone, finding them again and deleting them."""

from typing import Any

import shapely

from gui.editing.changes import action_at, changed, is_under, removed, replaced
from gui.editing.shapes import Point, shapes_from
from solver.errors import KeyPath
from solver.scenario import Line, Painted, Polygon, Rectangle, Scenario, Site, Tail, Zone, value_at
from solver.space.geometry import land_geometry, site_bounds, site_geometry, zone_geometry

# Past this many strokes, all but the newest are merged into their outline. That bounds the
# time that each further stroke takes, and the size of the file.
MOST_STROKES = 40
_KEPT_STROKES = 10


def paint_geometry(zone: Zone, site: Site) -> Any:
    """`zone_geometry`, with each stroke laid on the cached outline of those before it."""
    if isinstance(zone, Painted) and 2 < len(zone.parts) <= MOST_STROKES + 1:
        laid = zone.parts[:1]
        for part in zone.parts[1:-1]:
            laid = (Painted.model_construct(parts=(*laid, part)),)
        zone = zone.model_copy(update={"parts": (*laid, zone.parts[-1])})
    return zone_geometry(zone, site)


def painted(scenario: Scenario, path: KeyPath, shape: Zone, *, erase: bool = False) -> Scenario:
    """With `shape` added to the zone at `path`, or taken from it.

    A layer that covers the whole site cannot gain ground, so painting limits it to the shape.
    A tail has no edge to extend: erasing clips it, and painting starts a new action beside it.
    """
    zone: Zone | None = value_at(scenario, path)
    if isinstance(zone, Tail):
        action = action_at(scenario, path)
        if erase or action is None or zone.within:
            return painted(scenario, (*path, "within"), shape, erase=erase)
        beside = action.but(zone=Painted(parts=(shape,)), name="", ranges=())
        return changed(scenario, {("actions",): (*scenario.actions, beside)})
    shape = shape.but(erase=True) if erase else shape
    if not erase and zone in (None, Painted()) and not _is_freehand(shape):
        return changed(scenario, {path: shape})  # on its own, its numbers are in plain view
    if zone is None:
        return changed(scenario, {path: Painted(parts=(Rectangle(), shape) if erase else (shape,))})
    if isinstance(zone, Painted) and not (zone.grow or any(zone.shift or ()) or zone.within):
        if erase and not zone.parts:
            return scenario
        return changed(scenario, {(*path, "parts"): (*zone.parts, shape)})

    def into_first_part(old: KeyPath) -> KeyPath:
        return (*path, "parts", 0, *old[len(path) :]) if is_under(old, path) else old

    return changed(scenario, {path: Painted(parts=(zone, shape))}, into_first_part)


def compacted(scenario: Scenario, path: KeyPath) -> Scenario:
    """With old strokes merged, unless the search has a range on one of them."""
    zone, action = value_at(scenario, path), action_at(scenario, path)
    if not isinstance(zone, Painted) or len(zone.parts) <= MOST_STROKES:
        return scenario
    if action and any("parts" in free.path for free in action.ranges):
        return scenario
    site = scenario.site
    west, south, east, north = site_bounds(site)
    old = paint_geometry(Painted(parts=zone.parts[:-_KEPT_STROKES]), site)
    outline = shapes_from(old.simplify(max(east - west, north - south) / 10_000), site)
    parts = (Painted(parts=tuple(outline)), *zone.parts[-_KEPT_STROKES:])
    return changed(scenario, {(*path, "parts"): parts})


def filled(scenario: Scenario, path: KeyPath, at: Point, *, erase: bool = False) -> Scenario:
    """With the connected unpainted ground at `at` added, or the connected paint taken away."""
    site, zone = scenario.site, value_at(scenario, path)
    region = site_geometry(site) if path[0] == "site" else land_geometry(site)
    if zone is not None:
        paint = paint_geometry(zone, site) & site_geometry(site).envelope
        region = paint if erase else region.difference(paint)
    elif not erase and len(shapely.get_parts(region)) == 1:
        return scenario
    for piece in shapely.get_parts(region):
        if piece.intersects(_probe(site, at)) and (shapes := shapes_from(piece, site)):
            return painted(scenario, path, shapes[0], erase=erase)
    return scenario


def shape_at(scenario: Scenario, path: KeyPath, at: Point, reach: float) -> KeyPath | None:
    """The key of the topmost shape that shows at `at` in the zone at `path`."""
    site, zone = scenario.site, value_at(scenario, path)
    probe = _probe(site, at)
    if zone is None or not paint_geometry(zone, site).dwithin(probe, reach):
        return None
    if isinstance(zone, Painted) and not (zone.grow or any(zone.shift or ())):
        for index, part in reversed(list(enumerate(zone.parts))):
            if not part.erase and zone_geometry(part, site).dwithin(probe, reach):
                return (*path, "parts", index)
    return path


def deleted(scenario: Scenario, shape: KeyPath) -> Scenario:
    """Without one shape. A zone left with none is empty: it does not become the whole site."""
    if isinstance(shape[-1], int):
        return removed(scenario, shape)
    return replaced(scenario, shape, Painted())


def _is_freehand(shape: Zone) -> bool:
    return isinstance(shape, Polygon) or (isinstance(shape, Line) and shape.ends == "round")


def _probe(site: Site, at: Point) -> shapely.Point:
    _, south, _, north = site_bounds(site)
    return shapely.Point(at if site.dimensions == 2 else (at[0], (south + north) / 2))
