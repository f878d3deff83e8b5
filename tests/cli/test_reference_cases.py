"""The commands against converged figures from a separate implementation."""

import json
from pathlib import Path

import pytest

from tests.commands import pestfront

CASES = Path(__file__).parents[1] / "cases"
CHECKS = [
    pytest.param(command, case, expected, id=f"{command}-{case}")
    for command, table in (("run", "expected.json"), ("analyze", "thresholds.json"))
    for case, expected in json.loads((CASES / table).read_text(encoding="utf-8")).items()
]


@pytest.mark.parametrize(("command", "case", "expected"), CHECKS)
def test_case_agrees(command, case, expected, capsys):
    printed = pestfront(capsys, command, CASES / f"{case}.toml", "--json").json
    for key, wanted in expected.items():
        found = printed
        for part in key.split("."):
            found = found[part]
        if isinstance(wanted, bool):
            assert found is wanted, key
        else:
            assert found == pytest.approx(wanted["value"], rel=wanted["within"]), key
