"""One pass over the cells: disperse, then react while the rows are still in the cache."""

import math
from typing import Any

import numba

from solver.engine.compiling import ARITHMETIC, address, call_react, inner, pasted
from solver.engine.layout import OPEN, STEP, STILL, TALLYING, Fields
from solver.engine.loops import copy, dot
from solver.engine.spreading import exchange, fill_taps, spread_plane, spread_strip

# The most of a cell's content that may leave in one short step. Under 1 keeps it positive, and
# the margin damps a chequerboard.
MOST_LEAVING = 0.8
_FINISH = -1


@pasted
def _finish_rows(f: Fields, current: int, thread: int, first: int, last: int) -> None:
    nx, halo = f.nx, f.halo
    old, new = f.states[current], f.states[1 - current]
    for low in range(first, last, f.block):
        high = min(low + f.block, last)
        for k in range(len(old)):
            if f.medium[k] == STILL:
                copy(old[k, halo + low * nx :], new[k, halo + low * nx : halo + high * nx])
            elif f.medium[k] == OPEN and f.ny > 1:
                spread_plane(f, k, current, low, high, f.scratch[thread])
            elif f.medium[k] == OPEN:
                spread_strip(f, k, current, f.scratch[thread])
        call_react(
            f.react,
            (
                address(new[0, halo + low * nx :]),
                new.shape[1],
                address(f.ground[0, low * nx :]),
                f.ground.shape[1],
                (high - low) * nx,
                address(f.values),
                address(f.settings),
                address(f.peaks[thread]),
            ),
        )
        if f.settings[TALLYING]:
            land = f.land[low * nx : high * nx]
            for k in range(len(new)):
                f.tallies[low // f.block, k] = dot(land, new[k, halo + low * nx :])


@inner
def _do_share(
    f: Fields, current: int, k: int, done: int, left: int, time: float, thread: int, threads: int
) -> None:
    """One thread's rows: of a short step for state `k`, or else of the finishing pass."""
    # Whole blocks, so that no sum's order depends on the number of threads.
    blocks = len(f.tallies)
    first = f.block * (blocks * thread // threads)
    last = min(f.block * (blocks * (thread + 1) // threads), f.ny)
    if k == _FINISH:
        _finish_rows(f, current, thread, first, last)
        return
    # Short steps alternate between the spare array and the new state, and end on the latter.
    new = f.states[1 - current, k]
    source = f.states[current, k] if done == 0 else new if left % 2 else f.spare
    target = f.spare if left % 2 else new
    low, high = f.halo + first * f.nx, f.halo + last * f.nx
    hx, hy = time * f.hop_rates[k, 0], time * f.hop_rates[k, 1]
    exchange(source, f.media[f.medium[k]], low, f.nx, hx, hy, target[low:high])


@numba.njit(parallel=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **ARITHMETIC)  # type: ignore[untyped-decorator]
def _do_in_threads(
    f: Fields, current: int, k: int, done: int, left: int, time: float, threads: int
) -> None:
    for thread in numba.prange(threads):
        _do_share(f, current, k, done, left, time, numba.int64(thread), threads)


@inner
def sweep(f: Fields, clock: Any, spread: float, step: float, threads: int) -> None:
    """Disperses the current state for `spread` days, then reacts for `step`, into the other."""
    f.settings[STEP] = step
    for thread in range(threads):
        f.peaks[thread, 0] = f.peaks[thread, 1] = 0.0
    states = len(f.medium)
    for job in range(states + 1):
        k, count = _FINISH, 1
        if job < states:
            k, count = job, 0
            if f.medium[k] >= 0:
                count = max(1, math.ceil(spread * f.leave_rates[k] / MOST_LEAVING))
            elif f.medium[k] == OPEN and spread != clock.tapped_for:
                for axis in range(2):
                    f.radii[k, axis] = fill_taps(spread * f.hop_rates[k, axis], f.taps[k, axis])
        for done in range(count):
            left, time = count - 1 - done, spread / count
            if threads > 1:
                _do_in_threads(f, clock.current, k, done, left, time, threads)
            else:
                _do_share(f, clock.current, k, done, left, time, threads - 1, threads)
    clock.tapped_for = spread
    for thread in range(1, threads):
        for peak in range(2):
            if f.peaks[thread, peak] > f.peaks[0, peak] or math.isnan(f.peaks[thread, peak]):
                f.peaks[0, peak] = f.peaks[thread, peak]
