"""When an engine takes the interpreter up. Each case needs a process in which it is not loaded yet."""

import os
import subprocess
import sys
import textwrap

import pytest

from tests.conftest import ROOT

from .engines import engine_with, machine_of

START = """
import sys
from rulestore import Engine
engine = Engine.from_rules({"r0": None} | {f"r{n}": f"r{n - 1} + 1" for n in range(1, 300)})
def work(changes):
    for number in range(changes):
        engine.set_situation({"r0": number + 0.5})
        assert engine.evaluate("r299").value == number + 299.5
    print("numba" in sys.modules and sys.modules["numba"] is not None, not engine._session.is_replaying)
"""


def run(script, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "RULESTORE_FAST"} | variables
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    return done.stdout.split("\n")[:-1], done.stderr


def test_it_is_loaded_once_that_is_repaid_and_never_under_a_time_limit():
    script = START + "work(50)\nwith engine.time_limit(1000): work(400)\nwork(2)"
    assert run(script) == (["False True", "False True", "True False"], "")


def test_the_work_of_copies_that_serve_once_counts():
    script = """
model = engine
for number in range(400):
    engine = model.copy()
    engine.set_situation({"r0": number})
    assert engine.evaluate("r299").value == number + 299
work(0)"""
    assert run(START + script) == (["True False"], "")


def test_all_works_without_the_extra():
    assert run("import sys; sys.modules['numba'] = None" + START + "work(400)") == (["False True"], "")
    printed, complaint = run("import sys; sys.modules['numba'] = None" + START, RULESTORE_FAST="1")
    assert not printed and "the extra 'fast' cannot be used" in complaint


def test_a_command_never_loads_it_and_the_server_does_at_its_start(tmp_path):
    script = f"""
        import sys
        from rulestore import Store
        from rulestore.cli import cli
        cli(["import", {str(ROOT / "rules")!r}], standalone_mode=False)
        cli(["eval", "salaire . net à payer"], standalone_mode=False)
        print("numba" in sys.modules)
        from rulestore.web.server import create_app
        create_app(Store("rulestore.db"))
        print("numba" in sys.modules)
    """
    assert run(script)[0][-2:] == ["False", "True"]


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path):
    """Numba finds no folder for a function that has no file, just as when every folder is read-only."""
    from rulestore.evaluator.replay.native import native

    made = {}
    exec("def twice(number): return 2 * number", made)
    assert native(made["twice"], 1)(21) == 42


def test_an_engine_whose_closures_do_most_of_the_work_rests_the_interpreter():
    rules = {"x": None} | {f"t{n}": {"texte": f"{n}: {{{{ x }}}}"} for n in range(40)}
    engine = engine_with("1", rules | {"all": {"une de ces conditions": [f"t{n} = 'no'" for n in range(40)]}})
    takeover = engine._session._takeover
    takeover._is_forced = False
    for number in range(400):
        engine.set_situation({"x": number + 0.5})
        assert engine.evaluate("all").value is False
        if not takeover.is_answering:
            break
    assert machine_of(engine) and not takeover.is_answering
    assert "cannot be replayed" in engine.fast.why_not


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_it_is_done_without_under_a_memory_limit(kind):
    limit = f"import resource; resource.setrlimit(resource.{kind}, (340_000_000,) * 2)"
    (state, reason), complaint = run(limit + START + "work(400)\nprint(engine.fast.why_not)")
    assert (state, complaint) == ("False True", "") and "the memory limit" in reason


def test_a_damaged_cache_is_written_again(tmp_path):
    (tmp_path / "doubling.py").write_text("def twice(number): return 2 * number")
    script = f"""
        import pathlib, sys
        sys.path.insert(0, {str(tmp_path)!r})
        from doubling import twice
        from rulestore.evaluator.replay.native import native
        for pattern in ("*.nbc", "*.nbi"):
            native(twice, 1)
            (file,) = pathlib.Path({str(tmp_path)!r}).rglob(pattern)
            file.write_bytes(b"")
            print(native(twice, 1)(21), file.stat().st_size > 0)
    """
    assert run(script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == (["42 True"] * 2, "")


def test_an_engine_says_whether_it_is_in_use_and_why_not():
    assert engine_with("1", {"a": 1}).fast.to_json() == {"in_use": True, "why_not": None}
    assert str(engine_with("0", {"a": 1}).fast) == "The extra 'fast' is not in use: RULESTORE_FAST is 0."
    assert "enough work" in engine_with("", {"a": 1}).fast.why_not
    knot = engine_with("1", {name: {"somme": [each for each in "abcd" if each != name]} for name in "abcd"} | {"e": 1})
    assert knot.evaluate("a").status == "undefined" and "several cycles" in knot.fast.why_not
    assert knot.evaluate("e").value == 1 and knot.fast.in_use
    assert run(START + "with engine.time_limit(1000): print(engine.fast.why_not)")[0] == [
        "it is not loaded within a time limit"
    ]
    script = "import sys; sys.modules['numba'] = None" + START + "print(engine.fast.why_not)"
    assert run(script) == (["it is not installed"], "")
