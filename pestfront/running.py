"""What the command line and the Python interface both do around a run or a search."""

from typing import TYPE_CHECKING

from solver.errors import InputError
from solver.results import Draw
from solver.run import simulate
from solver.scenario import Scenario

if TYPE_CHECKING:
    from optimize.results import SearchResult
    from study.study import Strategy


def refuse_open_ranges(scenario: Scenario) -> None:
    if scenario.open_ranges:
        raise InputError(
            "is a range, so there is no single plan to run; use 'pestfront optimize', "
            "write a number, or add value = ... to the range",
            scenario.open_ranges[0],
        )


def strategy_of_search(result: "SearchResult") -> "Strategy":
    """The best plan with its search and, unless that was stopped, a run of it."""
    from optimize.summary import strategy_name
    from study.records import KEPT_FRAMES
    from study.study import Strategy

    plan = (result.best or result.scenario).but(name=strategy_name(result))
    strategy = Strategy(plan, draw=Draw(result.seed)).with_search(result)
    if result.status == "stopped":
        return strategy
    return strategy.with_result(simulate(plan, strategy.draw, frames=KEPT_FRAMES))
