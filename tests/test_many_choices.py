"""A list of towns has thousands of choices. The work, counted in calls, grows in step with them."""

import cProfile

import pytest

from rulestore import Engine
from rulestore.importer.syntax import expressions
from tests.conftest import run, write

SPELLINGS = {"rules": ("k{}", "'k{}'", "k{}"), "texts": ("\"'k{}'\"", "'k{}'", "k{}"), "amounts": ("{} €",) * 3}
COMMANDS = {  # each with its exit status
    "import rules.yaml": 0,
    "check rules.yaml": 0,
    "eval chosen asked": 0,
    "batch listed.csv --rule first -o out.csv": 0,
    "batch unlisted.csv --rule first -o out.csv": 0,
    "batch refused.csv --rule first -o out.csv": 1,
}


def write_base(kind, size):
    listed, compared, cell = (each.format for each in SPELLINGS[kind])
    every = range(size)
    lines = ["town:", f'  par défaut: "{compared(1)}"', "  une possibilité:", *(f"    - {listed(n)}" for n in every)]
    lines += [f"town . k{n}: town = {compared(n)}\ntown . k{n} . people:" for n in every]
    lines += ["chosen:\n  une de ces conditions:", *(f"    - town . k{n}" for n in every)]
    lines += ["asked:\n  somme:", *(f"    - people {n}" for n in every), *(f"people {n}:" for n in every)]
    write("rules.yaml", "\n".join([*lines, "first: town . k1"]))
    write("listed.csv", "\n".join(["town", *map(cell, every)]))
    write("unlisted.csv", "\n".join(["town", *(compared(size + n) for n in every)]))
    write("refused.csv", "\n".join(["town", *map(cell, every), *(f"kk{n}" for n in every)]))


def calls(command, status):
    expressions._parse.cache_clear()  # or earlier tests would spare some sizes their parsing
    with cProfile.Profile() as profile:
        run(*command.split(), status=status)
    return sum(each.callcount for each in profile.getstats())


def assert_in_step(work):
    """The first size only loads the libraries. Twice as many more choices make twice as much more work."""
    _, small, middle, large = map(work, (5, 100, 200, 400))
    assert [each for each in small if large[each] - middle[each] >= 2.3 * (middle[each] - small[each])] == []


@pytest.mark.parametrize("kind", SPELLINGS)
def test_work_grows_in_step_with_the_choices(kind, tmp_path_factory, monkeypatch):
    def work(size):
        monkeypatch.chdir(tmp_path_factory.mktemp("size"))
        write_base(kind, size)
        return {command: calls(command, status) for command, status in COMMANDS.items()}

    assert_in_step(work)


def test_so_does_a_check_that_finds_each_comparison_wrong():
    def work(size):
        lines = ["town:\n  une possibilité:", *(f"    - \"'k{n}'\"" for n in range(size))]
        write("rules.yaml", "\n".join([*lines, *(f"r{n}: town = 'old {n}'" for n in range(size))]))
        return {"check": calls("check rules.yaml", 1)}

    assert_in_step(work)


@pytest.mark.parametrize(
    ("answer", "is_listed"), [("2 kg", True), ("500 g", True), ("0.5 kg", True), (500, True), ("3 kg", False)]
)
def test_an_amount_is_looked_up_in_the_unit_of_each_choice(answer, is_listed):
    engine = Engine.from_rules({"weight": {"une possibilité": ["2 kg", "500 g", "1 kg"]}})
    engine.set_situation({"weight": answer})
    assert any(each.code == "not-a-choice" for each in engine.evaluate("weight").warnings) != is_listed
