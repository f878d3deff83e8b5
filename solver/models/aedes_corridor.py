"""Aedes in three wild stages, against sterile males. Lengths in km.

A_t   = phi·F − (gamma + mu_A1 + mu_A2·A)·A
M_t   = d_M·ΔM + (1 − r)·gamma·A − mu_M·M
F_t   = d_F·ΔF + p·r·gamma·A − mu_F·F          p is the chance of a fertile mating
M_T_t = d_T·ΔM_T + release − mu_T·M_T
"""

from typing import Annotated, NamedTuple

from solver.models.base import (
    Densities,
    Ground,
    Model,
    Rates,
    State,
    death_rate,
    dispersal,
    encounter,
    offspring,
    rate,
    share,
)
from solver.models.terms import COMPETITIVENESS, RESIDUAL_FERTILITY, fertile_share

PAPER = "Anguelov, Dumont and Yatat Djeumen 2020"
TABLE = f"{PAPER}, Table 2"
UNROUNDED = f"{TABLE}: printed as 0.14, but its results need 1/7"
AS_WILD = "Illustrative: as wild males; the paper gives no value"


class Values(NamedTuple):
    phi: Annotated[float, rate("Eggs laid by a female", 10, TABLE, high=1000)]
    mu_A1: Annotated[float, rate("Aquatic death rate", 0.05, TABLE, high=10)]
    mu_A2: Annotated[float, encounter("Aquatic deaths from crowding", 2e-4, TABLE)]
    r: Annotated[float, share("Share of females", 0.49, TABLE)]
    gamma: Annotated[float, rate("Emergence rate", 0.08, TABLE, low=1e-4, high=10)]
    mu_F: Annotated[float, death_rate("Female death rate", 0.1, TABLE)]
    mu_M: Annotated[float, death_rate("Male death rate", 1 / 7, UNROUNDED)]
    mu_T: Annotated[float, death_rate("Sterile male death rate", 1 / 7, UNROUNDED)]
    d_F: Annotated[float, dispersal("Female dispersal", 0.1, TABLE, high=100)]
    d_M: Annotated[float, dispersal("Male dispersal", 0.05, TABLE, high=100)]
    d_T: Annotated[float, dispersal("Sterile male dispersal", 0.05, AS_WILD, high=100)]
    competitiveness: Annotated[float, COMPETITIVENESS]
    residual_fertility: Annotated[float, RESIDUAL_FERTILITY]


def reactions(u: Densities, p: Values, ground: Ground) -> Rates:
    A, M, F, M_T = u
    fertile = fertile_share(M, p.competitiveness * (M_T + ground.held), p.residual_fertility)
    return (
        (ground.breeding * p.phi * F, p.gamma + p.mu_A1 + p.mu_A2 * ground.crowding * A),
        ((1 - p.r) * p.gamma * A, p.mu_M),
        (p.r * p.gamma * A * fertile, p.mu_F),
        (ground.release, p.mu_T),
    )


def offspring_number(p: Values) -> float:
    return p.r * p.gamma * p.phi / (p.mu_F * (p.gamma + p.mu_A1))


def established(p: Values) -> Densities:
    A = max(offspring_number(p) - 1, 0) * (p.gamma + p.mu_A1) / p.mu_A2
    return A, (1 - p.r) * p.gamma * A / p.mu_M, p.r * p.gamma * A / p.mu_F, 0.0


MODEL = Model(
    name="aedes-corridor",
    title="Mosquitoes: a corridor of sterile males",
    paper=PAPER,
    unit="km",
    values=Values,
    states=(
        State("A", "Aquatic stage", quick=True),
        State("M", "Wild males", dispersal="d_M"),
        State("F", "Fertile females", dispersal="d_F"),
        State("M_T", "Sterile males", "sterile", "d_T"),
    ),
    surveyed="M",
    actions=("release", "hold", "edge-release"),
    used_unit="males",
    reactions=reactions,
    established=established,
    mothers="F",
    figures=(offspring(offspring_number),),
    sterile_death="mu_T",
    caveat="The defaults reproduce the paper and are not field advice: measured Aedes dispersal "
    "is several hundred times smaller.",
)
