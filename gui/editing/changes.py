"""Changes to a scenario that keep its search ranges pointing at the right numbers."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from solver.errors import KeyPath
from solver.scenario import Action, Range, Scenario, value_at, with_value, with_values

# Where a number that was at one key is after a change; None if it has gone.
Relocation = Callable[[KeyPath], KeyPath | None]


def is_under(path: KeyPath, parent: KeyPath) -> bool:
    return path[: len(parent)] == parent


def changed(
    scenario: Scenario,
    changes: Mapping[KeyPath, object],
    relocate: Relocation = lambda path: path,
) -> Scenario:
    """Like `with_values`, but a range follows its number, or goes with it."""
    touched = {int(path[1]) for path in changes if path[:1] == ("actions",) and len(path) > 2}
    ranged = [index for index in touched if scenario.actions[index].ranges]
    bare: dict[KeyPath, object] = {("actions", index, "ranges"): () for index in ranged}
    after = with_values(scenario, {**changes, **bare})
    for index in ranged:
        kept = []
        for free in scenario.actions[index].ranges:
            old = ("actions", index, *free.path)
            with suppress(LookupError):
                if (new := relocate(old)) and isinstance(now := value_at(after, new), int | float):
                    unset = (
                        free.placeholder and new not in changes and now == value_at(scenario, old)
                    )
                    kept.append(free.but(path=new[2:], placeholder=unset))
        after = with_value(after, ("actions", index, "ranges"), tuple(kept))
    return after


def replaced(scenario: Scenario, path: KeyPath, part: object) -> Scenario:
    """With something else at `path`, and without the ranges of what was there."""
    return changed(scenario, {path: part}, lambda old: None if is_under(old, path) else old)


def appended(scenario: Scenario, path: KeyPath, item: object) -> Scenario:
    return changed(scenario, {path: (*value_at(scenario, path), item)})


def removed(scenario: Scenario, path: KeyPath) -> Scenario:
    """Without the list item, table entry or optional part at `path`."""
    parent, last = path[:-1], path[-1]
    holder = value_at(scenario, parent)
    if isinstance(holder, Mapping):
        return changed(scenario, {parent: {k: v for k, v in holder.items() if k != last}})
    if not isinstance(last, int):
        return changed(scenario, {path: None})

    def close_gap(old: KeyPath) -> KeyPath | None:
        if not is_under(old, parent) or (index := int(old[len(parent)])) < last:
            return old
        return None if index == last else (*parent, index - 1, *old[len(path) :])

    return changed(scenario, {parent: holder[:last] + holder[last + 1 :]}, close_gap)


def action_at(scenario: Scenario, path: KeyPath) -> Action | None:
    """The action that `path` lies in."""
    return scenario.actions[int(path[1])] if path[:1] == ("actions",) and len(path) > 1 else None


def range_at(scenario: Scenario, path: KeyPath) -> Range | None:
    action = action_at(scenario, path)
    return next((r for r in action.ranges if r.path == path[2:]), None) if action else None


def with_range(scenario: Scenario, path: KeyPath, free: Range | None) -> Scenario:
    """With the search's range for the number at `path` set, or switched off."""
    others = [r for r in scenario.actions[int(path[1])].ranges if r.path != path[2:]]
    return with_value(scenario, (*path[:2], "ranges"), (*others, free) if free else tuple(others))
