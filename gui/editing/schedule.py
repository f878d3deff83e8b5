"""An action's timing as spells of a steady amount, and the edits that dragging them makes."""

from dataclasses import dataclass

from gui.editing.changes import changed
from solver.errors import KeyPath
from solver.scenario import Action, Scenario, Step, value_at


@dataclass(frozen=True)
class Spell:
    start: float
    end: float
    amount: float | None  # None where surveys set it
    day_key: KeyPath  # inside the action: what says when it starts
    amount_key: KeyPath


def spells_of(scenario: Scenario, action: Action) -> list[Spell]:
    stop = scenario.stop_of(action)
    first = action.amount if action.gain is not None else action.amount or 0.0
    changes: list[tuple[float, float | None, KeyPath]] = [(action.start, first, ())]
    changes += [(step.day, step.amount, ("schedule", i)) for i, step in enumerate(action.schedule)]
    ends = [day for day, _, _ in changes[1:]] + [stop]
    spells = []
    for (day, amount, key), end in zip(changes, ends, strict=True):
        day_key = (*key, "day") if day > action.start else ("start",)
        if max(day, action.start) < min(end, stop):
            spells.append(
                Spell(max(day, action.start), min(end, stop), amount, day_key, (*key, "amount"))
            )
    return spells


def with_day(scenario: Scenario, path: KeyPath, key: KeyPath, day: float) -> Scenario:
    """With a start, stop or step moved to `day`, but not past its neighbours."""
    action: Action = value_at(scenario, path)
    gap = min(1.0, scenario.days / 100)
    low = 0.0 if key == ("start",) else action.start + gap
    high = scenario.days if key == ("stop",) else scenario.stop_of(action) - gap
    if key[0] == "schedule":
        index = int(key[1])
        low = max([low, *(step.day + gap for step in action.schedule[:index])])
        high = min([high, *(step.day - gap for step in action.schedule[index + 1 :])])
    if low > high:
        return scenario
    day = min(max(day, low), high)
    return changed(scenario, {(*path, *key): None if key == ("stop",) and day >= high else day})


def with_step(scenario: Scenario, path: KeyPath, day: float, amount: float) -> Scenario:
    """With the amount changing on `day`."""
    steps: tuple[Step, ...] = value_at(scenario, path).schedule
    place, key = sum(step.day <= day for step in steps), (*path, "schedule")

    def make_room(old: KeyPath) -> KeyPath:
        later = old[:3] == key and int(old[3]) >= place
        return (*key, int(old[3]) + 1, *old[4:]) if later else old

    added = (*steps[:place], Step(day=day, amount=amount), *steps[place:])
    return changed(scenario, {key: added}, make_room)
