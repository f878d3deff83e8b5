"""Aedes with a carrying capacity for eggs, against sterile males. Lengths in km.

E_t   = beta·F·(1 − E/K) − (nu_E + mu_E)·E
F_t   = D·ΔF + p·r·nu_E·E − mu_F·F             p is the chance of a fertile mating
M_t   = D·ΔM + (1 − r)·nu_E·E − mu_M·M
M_s_t = D·ΔM_s + release − mu_s·M_s
"""

from typing import Annotated, NamedTuple

from solver.models.base import (
    Densities,
    Ground,
    Model,
    Rates,
    State,
    death_rate,
    density,
    dispersal,
    offspring,
    rate,
    share,
)
from solver.models.terms import COMPETITIVENESS, RESIDUAL_FERTILITY, fertile_share

PAPER = "Léculier and Nguyen"
TABLE = f"{PAPER}, Table 1"


class Values(NamedTuple):
    beta: Annotated[float, rate("Eggs laid by a female", 10, TABLE, high=1000)]
    K: Annotated[float, density("Room for eggs", 200, TABLE)]
    nu_E: Annotated[float, rate("Emergence rate", 0.08, TABLE, low=1e-4, high=10)]
    mu_E: Annotated[float, rate("Egg death rate", 0.05, TABLE, high=10)]
    mu_F: Annotated[float, death_rate("Female death rate", 0.1, TABLE)]
    mu_M: Annotated[float, death_rate("Male death rate", 0.14, TABLE)]
    mu_s: Annotated[float, death_rate("Sterile male death rate", 0.14, TABLE)]
    r: Annotated[float, share("Share of females", 0.5, TABLE)]
    D: Annotated[float, dispersal("Adult dispersal", 0.5, TABLE, high=100)]
    competitiveness: Annotated[float, COMPETITIVENESS]
    residual_fertility: Annotated[float, RESIDUAL_FERTILITY]


def reactions(u: Densities, p: Values, ground: Ground) -> Rates:
    E, F, M, M_s = u
    laid = ground.breeding * p.beta * F
    fertile = fertile_share(M, p.competitiveness * (M_s + ground.held), p.residual_fertility)
    return (
        (laid, p.nu_E + p.mu_E + ground.crowding / p.K * laid),
        (p.r * p.nu_E * E * fertile, p.mu_F),
        ((1 - p.r) * p.nu_E * E, p.mu_M),
        (ground.release, p.mu_s),
    )


def offspring_number(p: Values) -> float:
    return p.beta * p.r * p.nu_E / (p.mu_F * (p.nu_E + p.mu_E))


def established(p: Values) -> Densities:
    E = p.K * (1 - 1 / max(offspring_number(p), 1))
    return E, p.r * p.nu_E * E / p.mu_F, (1 - p.r) * p.nu_E * E / p.mu_M, 0.0


MODEL = Model(
    name="aedes-carpet",
    title="Mosquitoes: a rolling carpet of sterile males",
    paper=PAPER,
    unit="km",
    values=Values,
    states=(
        State("E", "Eggs", quick=True),
        State("F", "Fertile females", dispersal="D"),
        State("M", "Wild males", dispersal="D"),
        State("M_s", "Sterile males", "sterile", "D"),
    ),
    surveyed="M",
    actions=("release", "hold", "edge-release"),
    used_unit="males",
    reactions=reactions,
    established=established,
    mothers="F",
    figures=(offspring(offspring_number),),
    sterile_death="mu_s",
    caveat="The defaults reproduce the paper and are not field advice: measured Aedes dispersal "
    "is over a thousand times smaller.",
)
