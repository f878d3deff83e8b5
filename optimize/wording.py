"""Numbers as people say them."""

import math


def spoken(number: float, digits: int = 4) -> str:
    """For a sentence: 0.25, 96,740 or 16.23 million."""
    if not math.isfinite(number):
        return "–"
    number = float(f"{number:.{digits}g}")
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(number) < 1e15:
            return f"{number / size:g} {word}"
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e6 else f"{number:g}"


def whole_day(day: float) -> str:
    """The day on which a moment falls, as a date does: 386.7 is on day 386."""
    return f"{math.floor(day + 1e-9):,}"
