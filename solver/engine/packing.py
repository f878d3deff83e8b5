"""Packs the site, the model and the initial state into the kernels' `Fields`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from solver.arrays import Floats, Integers
from solver.engine import layout
from solver.engine.lanes import WIDTH
from solver.engine.layout import Fields
from solver.engine.spreading import most_taps
from solver.errors import InputError
from solver.models import Model
from solver.pace import Pace
from solver.scenario import Scenario
from solver.space.grid import Grid

# Habitat down to this share of the best is stepped accurately; poorer ground only stably.
_RESOLVED_QUALITY = 0.05
# A quick stage may shorten the step to this share of what growth and death ask for.
_QUICK_SHARE = 0.25
_NO_HOPPING = 1e-100  # a day; slower dispersal would underflow in the convolution's weights
_BLOCK_CELLS = 2048  # few enough to stay in the cache between dispersal and reactions
_LINE = 8  # doubles in a cache line


def thresholds(model: Model, below: float | Mapping[str, float] | None) -> list[float]:
    """A density for each state; infinite for those that no test looks at."""
    table = below if isinstance(below, Mapping) else dict.fromkeys(model.wild_names, below)
    return [table.get(name) or np.inf for name in model.state_names]


def cells_of(fields: Fields, buffer: int) -> Floats:
    """A view of one state buffer as [state, y, x]."""
    cells = fields.states[buffer, :, fields.halo : fields.halo + fields.nx * fields.ny]
    return cells.reshape(-1, fields.ny, fields.nx)


def pack_fields(
    scenario: Scenario,
    model: Model,
    values: Any,
    grid: Grid,
    refuge: Floats,
    pace: Pace,
    threads: int,
) -> Fields:
    mesh, count = grid.mesh, len(model.states)
    cells, halo = mesh.nx * mesh.ny, _whole_lines(mesh.nx + 2 * _LINE)
    length = _staggered(cells + 2 * halo)
    per_square = [1 / h**2 if n > 1 else 0.0 for h, n in ((mesh.dx, mesh.nx), (mesh.dy, mesh.ny))]
    hop_rates = np.outer(model.diffusivities(values), per_square)
    hop_rates[hop_rates < _NO_HOPPING] = 0

    medium, leave_rates = np.full(count, layout.STILL, np.int64), np.zeros(count)
    preferences: dict[object, Floats] = {}
    for index, state in enumerate(model.states):
        prefers = state.preference if np.ptp(refuge) else None
        if hop_rates[index].any():
            medium[index] = layout.OPEN
            if prefers or grid.coast:
                preferences[prefers] = prefers(values, refuge) if prefers else np.ones(mesh.shape)
                medium[index] = list(preferences).index(prefers)
    media = _aligned((len(preferences), 4), length)
    for index, preference in enumerate(preferences.values()):
        rows = media[index, :, halo : halo + cells].reshape(4, *mesh.shape)
        leaving = _fill_medium(rows, grid, preference, per_square)
        leave_rates[medium == index] = (
            leaving * np.array(model.diffusivities(values))[medium == index]
        )

    room = most_taps(float(hop_rates.max()) * pace.longest_step)
    block = WIDTH * max(1, _BLOCK_CELLS // (WIDTH * mesh.nx))
    ground = _ground(scenario, grid, refuge)
    return Fields(
        nx=mesh.nx,
        ny=mesh.ny,
        block=block,
        halo=halo,
        react=0,
        states=_aligned((2, count), length),
        spare=_aligned((), length),
        ground=ground,
        land=grid.land.flatten(),
        values=np.array(values, float),
        settings=_settings(scenario, model, grid, pace),
        medium=medium,
        media=media,
        hop_rates=hop_rates,
        leave_rates=leave_rates,
        taps=np.zeros((count, 2, room)),
        radii=np.zeros((count, 2), np.int64),
        row_starts=_mirrored(mesh.ny, room) * mesh.nx,
        column_starts=_mirrored(mesh.nx, room) * WIDTH,
        scratch=_aligned((threads,), _whole_lines(WIDTH * (mesh.nx + 2 * WIDTH) + 2 * room)),
        peaks=_aligned((threads,), 2 * _LINE),
        tallies=np.zeros((-(-mesh.ny // block), count)),
    )


def _mirrored(count: int, room: int) -> Integers:
    """0 to `count`, reflected at both ends as insects are at the site's edge."""
    around = np.arange(-room, count + room + WIDTH) % (2 * count)
    return np.minimum(around, 2 * count - 1 - around)


def _whole_lines(doubles: int) -> int:
    return -(-doubles // _LINE) * _LINE


def _staggered(doubles: int) -> int:
    """A row length that keeps one cell of several rows from sharing a cache set."""
    return _whole_lines(doubles) | _LINE


def _aligned(shape: tuple[int, ...], length: int) -> Floats:
    size = int(np.prod(shape)) * length
    store = np.zeros(size + _LINE)
    first = -store.ctypes.data // store.itemsize % _LINE
    return store[first : first + size].reshape(*shape, length)


def _fill_medium(rows: Floats, grid: Grid, preference: Floats, per_square: list[float]) -> float:
    """Returns the highest rate at which a cell empties, for a diffusivity of 1."""
    east, north, scale = rows[layout.EAST], rows[layout.NORTH], rows[layout.PER_PREFERENCE]
    scale[:] = 1 / preference
    np.divide(1, grid.land, out=rows[layout.PER_LAND], where=grid.land > 0)
    # The harmonic mean on faces, as for conductors in series.
    east[:, :-1] = 2 / (scale[:, :-1] + scale[:, 1:])
    north[:-1] = 2 / (scale[:-1] + scale[1:])
    if grid.coast:
        east *= grid.coast.open_east
        north *= grid.coast.open_north
    faces = per_square[0] * (east + np.roll(east, 1, axis=1))
    faces += per_square[1] * (north + np.roll(north, 1, axis=0))
    return float((faces * scale * rows[layout.PER_LAND]).max())


def _ground(scenario: Scenario, grid: Grid, refuge: Floats) -> Floats:
    ground = _aligned((layout.GUARD + 1,), _staggered(refuge.size))
    rows = ground[:, : refuge.size]
    if refuge.any():
        rows[layout.REFUGE] = refuge.ravel()
    quality = grid.quality.ravel()
    np.divide(1, quality, out=rows[layout.CROWDING], where=quality > 1e-12)
    if scenario.goal and scenario.goal.kind != "harvest":
        rows[layout.GUARD] = grid.inside(scenario.goal.zone).ravel()
        if not rows[layout.GUARD].any():
            raise InputError(
                "covers more than half of no cell, so any plan would seem to protect it; "
                "enlarge it, move it onto the site or use smaller cells",
                ("goal", "zone"),
            )
    return ground


def _settings(scenario: Scenario, model: Model, grid: Grid, pace: Pace) -> Floats:
    below = thresholds(model, scenario.goal.below if scenario.goal else None)
    settings = np.concatenate([np.ones(layout.THRESHOLDS), 1 / np.array(below)])
    room = max(scenario.season.capacity or (1.0,)) if scenario.season else 1.0
    best = max(float(grid.quality.max()) * room, 1e-12)
    settings[layout.RESOLVED_CROWDING] = 1 / (_RESOLVED_QUALITY * best)
    settings[layout.TALLYING] = 0
    settings[layout.QUICKEST] = pace.care / (_QUICK_SHARE * pace.reaction_step)
    return settings
