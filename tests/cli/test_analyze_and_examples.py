import json
from dataclasses import astuple

import pytest

import resources
from tests import commands


@pytest.fixture
def pestfront(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    return lambda *words: astuple(commands.pestfront(capsys, *words))


def test_examples_are_listed_and_nothing_is_written(pestfront, tmp_path):
    status, out, _ = pestfront("examples")
    assert status == 0
    assert all(f"{name} " in out for name in resources.examples())
    listed = json.loads(pestfront("examples", "--json")[1])["examples"]
    assert [row["name"] for row in listed] == list(resources.examples())
    assert not list(tmp_path.iterdir())


def test_a_copied_example_can_be_analysed(pestfront):
    assert pestfront("examples", "corridor-24km")[0] == 0
    status, out, _ = pestfront("analyze", "corridor-24km.toml")
    assert status == 0
    assert "Critical sterile density: 3,745 males per km" in out
    assert "1.1 × the critical sterile density" in out
    assert "unstable  A = 4.53" in out


def test_copying_to_a_folder_or_a_file(pestfront, tmp_path):
    assert pestfront("examples", "--all", "--out", "new/folder")[0] == 0
    assert len(list((tmp_path / "new/folder").iterdir())) == len(resources.examples())
    assert pestfront("examples", "sirm-edge", "--out", "mine.toml")[0] == 0
    assert (tmp_path / "mine.toml").read_text("utf-8") == resources.examples()["sirm-edge"].text
    assert pestfront("examples", "sirm-edge", "sirm-sparse", "--out", "two.toml")[0] == 2


def test_an_edited_copy_is_never_overwritten(pestfront, tmp_path):
    assert pestfront("examples", "sirm-sparse")[0] == pestfront("examples", "sirm-sparse")[0] == 0
    (tmp_path / "sirm-sparse.toml").write_text("mine")
    status, _, err = pestfront("examples", "sirm-edge", "sirm-sparse")
    assert status == 2
    assert "sirm-sparse.toml: exists already" in err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_misspelt_example_gets_a_suggestion(pestfront):
    status, _, err = pestfront("examples", "sirm-egde")
    assert status == 2
    assert "Did you mean 'sirm-edge'?" in err


def test_json_has_null_where_no_dose_can_work(pestfront, tmp_path):
    (tmp_path / "leaky.toml").write_text(
        'days = 1\nsite.x = [0, 5]\nmodel.name = "aedes-carpet"\n'
        'model.parameters.residual_fertility = 0.1\nactions = [{kind = "release", amount = 1}]'
    )
    status, out, _ = pestfront("analyze", "leaky.toml", "--json")
    data = json.loads(out, parse_constant=pytest.fail)
    assert status == 0
    assert data["critical_release"] is data["actions"][0]["times_critical"] is None
    assert "residual fertility of 0.1" in data["explanations"]["critical_release"]
    assert data["site"]["area"] == 5
