import re
from pathlib import Path
from textwrap import dedent

import pytest

import rulestore
from rulestore import RulestoreError
from tests.conftest import write

_CHANGE = re.compile(r"⟦(.*?)→(.*?)⟧", re.DOTALL)


def before(marked):
    """In a marked text, ⟦old→new⟧ is what the rename changes."""
    return _CHANGE.sub(r"\1", dedent(marked).lstrip("\n"))


def after(marked):
    return _CHANGE.sub(r"\2", dedent(marked).lstrip("\n"))


def on_disk():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def _written(files):
    files = {"rules.publicodes": files} if isinstance(files, str) else files
    for name, marked in files.items():
        write(name, before(marked))
    return files, [] if "rulestore.toml" in files else ["rules.publicodes"]


def renames(old, new, files, **options):
    """Exactly the marked bytes change."""
    files, paths = _written(files)
    done = rulestore.rename(old, new, *paths, **options)
    assert {name: Path(name).read_bytes().decode() for name in files} == {n: after(each) for n, each in files.items()}
    assert set(done.files) == {name for name, each in files.items() if "⟦" in each}
    return done


def refusal(old, new, files, **options):
    """Why it is refused. No file changes."""
    _, paths = _written(files)
    start = on_disk()
    with pytest.raises(RulestoreError) as caught:
        rulestore.rename(old, new, *paths, **options)
    assert on_disk() == start
    return str(caught.value)
