"""Terms that several models share. They run as plain Python and inside the kernels."""

from collections.abc import Callable
from typing import TypeVar

from solver.models.base import Parameter

F = TypeVar("F", bound=Callable[..., object])

TERMS: list[Callable[..., object]] = []

COMPETITIVENESS = Parameter(
    "Competitiveness of sterile males",
    1.0,
    0,
    10,
    "",
    "Léculier and Nguyen, Table 1 (their γ): as good as wild males, which is optimistic",
)
RESIDUAL_FERTILITY = Parameter(
    "Residual fertility of sterile males",
    0.0,
    0,
    1,
    "",
    "Illustrative: fully sterile, the best case",
)


def term(function: F) -> F:
    """Marks a function that reactions may call."""
    TERMS.append(function)
    return function


@term
def fertile_share(wild: float, sterile: float, residual_fertility: float) -> float:
    """The chance of a fertile mating. A constant in the denominator would fake an Allee effect."""
    return (wild + residual_fertility * sterile) / (wild + sterile) if sterile > 0 else 1.0


@term
def exp_minus(x: float) -> float:
    """exp(−x) for x ≥ 0, to 1e-12 where it matters; unlike `math.exp` it vectorises."""
    y = min(x, 600.0) / 256
    square = y * y
    even, odd = 1 + square * (3 / 28 + square * (1 / 1680)), y * (1 / 2 + square * (1 / 84))
    e = (even - odd) / (even + odd)  # Padé's approximant of degree 4
    for _ in range(8):
        e *= e
    return e
