"""Work that is shared with a forked copy gives what one process gives, and leaves nothing behind."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.conftest import write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux is work shared")

ALWAYS = os.environ | {"RULESTORE_SECOND_CORE": "always"}
PRELUDE = """
import os, signal, sys, threading, time
from rulestore.importer.own_process import claim_process
from rulestore.importer.second_core import is_available, meanwhile, shared_map, started_map
parent = os.getpid()
reading, writing = os.pipe()
"""
TEAM = """
équipe {n}:
  applicable si: ouvert
  description: Une équipe parmi d'autres, avec assez de texte pour que la base soit partagée entre deux cœurs.
  somme: [prime, {n} €/an]
  avec:
    salaire:
      plafnod: 1
      par défaut: {n} €/mois
    prime: salaire * 2%
    prime double:
      remplace: prime
      valeur: salaire * 4%
"""


def printed(script):
    return subprocess.check_output([sys.executable, "-c", PRELUDE + script], env=ALWAYS, text=True, timeout=60).strip()


def write_teams():
    write("src/base.publicodes", "ouvert: oui\n")
    for file in range(20):
        write(f"src/{file:02}.publicodes", "".join(TEAM.format(n=file * 12 + n) for n in range(12)))


def imported(wish):
    environment = os.environ | {"RULESTORE_SECOND_CORE": wish}
    command = [sys.executable, "-m", "rulestore", "import", "src", "--db", f"{wish}.db"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


def dump(file):
    with closing(sqlite3.connect(file)) as connection:
        for table in ("versions", "store_runs"):
            connection.execute(f"UPDATE {table} SET created_at = ''")
        return list(connection.iterdump())


def test_two_cores_store_and_say_what_one_does():
    write_teams()
    status, output, warnings = imported("always")
    assert (status, output, warnings) == imported("never")
    assert status == 0 and "plafnod" in warnings
    assert dump("always.db") == dump("never.db")


def test_two_cores_report_the_same_faults_in_the_same_order():
    write_teams()
    write("src/03.publicodes", "a: 1 +\nb: inconnue\néquipe 200: 1\n")
    write("src/18.publicodes", "c:\n\tvaleur: 1\n")
    write("src/19.publicodes", "d: 1\nd: 2\ne:\n  somme: 1\n")
    status, output, errors = imported("always")
    assert (status, output, errors) == imported("never")
    assert status == 1 and "5 errors" in errors
    assert not Path("always.db").exists()


def test_a_host_program_and_a_threaded_command_are_never_forked():
    script = """
print(is_available())
claim_process()
print(is_available())
threading.Thread(target=os.read, args=(reading, 1), daemon=True).start()
print(is_available())
"""
    assert printed(script).split() == ["False", "True", "False"]


@pytest.mark.parametrize(
    ("in_the_copy", "last_is_ours"),
    [("pass", False), ("raise ValueError", True), ("return lambda: 0", True), ("os.kill(os.getpid(), 9)", True)],
)
def test_what_the_copy_does_not_hand_back_is_done_here(in_the_copy, last_is_ours):
    script = f"""
claim_process()
def double(n):
    if os.getpid() != parent:
        os.write(writing, b".")
        {in_the_copy}
    return 2 * n, os.getpid() == parent
with started_map(double, range(5)) as finish:
    os.read(reading, 1)
    results = finish()
print([value for value, _ in results], results[-1][1])
"""
    assert printed(script) == f"[0, 2, 4, 6, 8] {last_is_ours}"


def test_the_first_item_to_fail_is_the_one_that_raises():
    script = """
claim_process()
try:
    shared_map(int, ["1", "first", "3", "last"])
except ValueError as fault:
    print(fault)
"""
    assert "'first'" in printed(script)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, 9])
def test_the_copy_ends_with_its_parent(how):
    script = """
claim_process()
signal.signal(signal.SIGINT, signal.default_int_handler)
def endless():
    print("started", flush=True)
    while True:
        pass
try:
    with meanwhile(endless):
        while True:
            time.sleep(0.01)
except KeyboardInterrupt:
    pass
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PRELUDE + script], env=ALWAYS, **pipes) as parent:
        assert parent.stdout.readline() == b"started\n"
        parent.send_signal(how)
        # The pipes only end once the copy has let go of them too.
        assert parent.communicate(timeout=60) == (b"", b"")


def test_pint_gives_the_same_units_without_its_extras():
    script = "from rulestore.evaluator.values.measures import measures; print(measures(), 'numpy' in sys.modules); import numpy"
    assert printed(f"claim_process(); {script}") == printed(script).removesuffix("True") + "False"
