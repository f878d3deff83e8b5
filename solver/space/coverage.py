"""The exact share of each cell that a polygon covers, and the length of its edge in each."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from solver.arrays import Floats, Integers
from solver.results import Mesh
from solver.space.geometry import areas_of

# Shares closer than this to 0 or 1 are rounding in the running sum, not ground.
_ROUNDING = 1e-11


def in_cells(geometry: BaseGeometry, mesh: Mesh) -> BaseGeometry:
    """`geometry` in coordinates where cell [j, i] is the unit square at (i, j)."""
    corner, size = (mesh.x[0], mesh.y[0]), (mesh.dx, mesh.dy)
    return shapely.transform(geometry, lambda points: (points - corner) / size)


def coverage(geometry: BaseGeometry, mesh: Mesh) -> Floats:
    return (_polygon_shares if mesh.dimensions == 2 else _band_shares)(geometry, mesh)


def _rounded(shares: Floats) -> Floats:
    shares[shares < _ROUNDING] = 0
    shares[shares > 1 - _ROUNDING] = 1
    return shares


def _band_shares(geometry: BaseGeometry, mesh: Mesh) -> Floats:
    """On a strip every shape is a set of bands across it, which is far quicker to measure."""
    shares, faces = np.zeros(mesh.shape), np.arange(mesh.nx + 1)
    for band in getattr(geometry, "geoms", [geometry]):
        if not band.is_empty:
            west, east = ((x - mesh.x[0]) / mesh.dx for x in band.bounds[::2])
            reached = np.minimum(np.maximum(faces, west), east)
            shares += reached[1:] - reached[:-1]
    return _rounded(shares)


def _polygon_shares(geometry: BaseGeometry, mesh: Mesh) -> Floats:
    start, end = _edge_pieces(geometry, mesh)
    shares, middle = np.zeros(mesh.shape), (start + end) / 2
    if not len(middle):
        return shares
    column, row = _cells_of(middle, mesh)
    # Each piece of edge adds or removes its height in every cell to its east.
    height, inset = start[:, 1] - end[:, 1], np.clip(middle[:, 0] - column, 0, 1)
    box = shares[row.min() : row.max() + 1, column.min() : column.max() + 1]
    rows, columns = box.shape
    index = (row - row.min()) * (columns + 1) + column - column.min()
    changes = np.bincount(
        np.concatenate([index, index + 1]),
        np.concatenate([height * (1 - inset), height * inset]),
        rows * (columns + 1),
    )
    box[:] = _rounded(changes.reshape(rows, -1)[:, :-1].cumsum(axis=1))
    return shares


def edge_lengths(geometry: BaseGeometry, mesh: Mesh) -> Floats:
    start, end = _edge_pieces(geometry, mesh)
    along = end - start
    # An edge that runs along a grid line belongs to the cell on its inner side.
    inwards = np.sign(np.column_stack([-along[:, 1], along[:, 0]]))
    column, row = _cells_of((start + end) / 2 + 1e-7 * inwards, mesh)
    lengths = np.hypot(along[:, 0] * mesh.dx, along[:, 1] * mesh.dy)
    totals = np.bincount(row * mesh.nx + column, lengths, mesh.nx * mesh.ny)
    return totals.astype(float).reshape(mesh.shape)


def _cells_of(points: Floats, mesh: Mesh) -> tuple[Integers, Integers]:
    cells = np.clip(np.floor(points), 0, (mesh.nx - 1, mesh.ny - 1)).astype(np.int64)
    return cells[:, 0], cells[:, 1]


def _edge_pieces(geometry: BaseGeometry, mesh: Mesh) -> tuple[Floats, Floats]:
    """The boundary, inside on its left, cut at every grid line. In cell coordinates."""
    frame = shapely.box(mesh.x[0], mesh.y[0], mesh.x[1], mesh.y[1])
    if not frame.covers(geometry.envelope):
        geometry = areas_of(geometry & frame)
    polygons = shapely.get_parts(shapely.orient_polygons(in_cells(geometry, mesh)))
    points, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    joined = ring[1:] == ring[:-1]
    start, end = points[:-1][joined], points[1:][joined]
    for axis in (0, 1):
        start, end = _cut_at_whole_numbers(start, end, axis)
    return start, end


def _cut_at_whole_numbers(start: Floats, end: Floats, axis: int) -> tuple[Floats, Floats]:
    a, b = start[:, axis], end[:, axis]
    low, high = np.floor(np.minimum(a, b)), np.ceil(np.maximum(a, b))
    counts = np.maximum(high - low, 1).astype(np.int64)
    edge = np.repeat(np.arange(len(a)), counts)
    rank = np.arange(len(edge)) - np.repeat(counts.cumsum() - counts, counts)
    a, b = a[edge], b[edge]
    line = np.where(b > a, low[edge] + rank, high[edge] - rank)
    first = rank == 0
    fraction = np.where(first, 0, (line - a) / np.where(first, 1, b - a))
    starts = start[edge] + fraction[:, None] * (end - start)[edge]
    starts[~first, axis] = line[~first]
    ends = np.roll(starts, -1, axis=0)
    ends[counts.cumsum() - 1] = end
    return starts, ends
