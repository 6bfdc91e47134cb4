import csv
import os
import resource
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rulestore import Store, run_batch
from rulestore.batch import chunks
from tests.conftest import import_text, run, run_json, write

RULES = """
salaire: {unité: €/mois, par défaut: 1000}
cadre: {par défaut: non}
contrat: {une possibilité: ["'CDI'", "'intérim'"], par défaut: "'CDI'"}
code: {type: texte}
net:
  variations:
    - si: contrat = 'intérim'
      alors: salaire
    - si: cadre
      alors: salaire * 70%
    - sinon: salaire * 80%
part: 100 €/mois / salaire
écho: code
"""
FRENCH = "Paie de juin;;;\r\n\r\nnom;salaire [€/mois];contrat;cadre\r\nA;1\xa0500,50;CDI;FAUX\r\n;;;\r\nB;2 000,00 €;intérim;1\r\n"


@pytest.fixture(autouse=True)
def _base(_own_folder):
    import_text(RULES)


def batch(content, *options, status=0, delimiter=","):
    done = run("batch", write("in.csv", content), "-o", "out.csv", *(options or ("--rule", "net")), status=status)
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter)), done


def test_units_codes_empty_cells_and_other_columns():
    rows, done = batch("id,salaire [€/an],code,cadres\n007,24000,01,x\n008,,2A,\n", "--rule", "net", "--rule", "écho")
    assert [(row["id"], row["net"], row["écho"], row["error"]) for row in rows] == [
        ("007", "1600", "01", ""),
        ("008", "800", "2A", ""),
    ]
    assert "'cadres' names no rule" in done.stderr and "Did you mean 'cadre'" in done.stderr


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16", "utf-8"])
def test_a_french_spreadsheet_as_saved(encoding):
    rows, _ = batch(FRENCH.encode(encoding), delimiter=";")
    assert [(row["nom"], row["net"]) for row in rows] == [("A", "1200,4"), ("B", "2000")]


def test_an_ambiguous_number_is_an_error_until_the_decimal_sign_is_given():
    rows, _ = batch('salaire,x\n"1,500",\n"1,5",\n"1,500.5",\n', "--rule", "salaire", status=1)
    assert [row["salaire (result)"] for row in rows] == ["", "1.5", "1500.5"]
    assert "decimals or thousands" in rows[0]["error"]
    assert batch('salaire,x\n"1,500",\n', "--rule", "salaire", "--decimal", ".")[0][0]["salaire (result)"] == "1500"


def test_a_bad_row_spoils_no_other():
    rows, done = batch(
        "salaire,contrat\n0,CDI\nbeaucoup,CDI\n200,CDO\n200,CDI,more\n200\n", "--rule", "part", "net", status=1
    )
    assert [row["part"] for row in rows] == ["", "", "", "", "0.5"]
    for row, words in zip(rows, ("division by zero", "beaucoup", "The choices are 'CDI'", "3 cells", ""), strict=True):
        assert words in row["error"]
    assert "4 rows of 5 failed" in done.stderr


def test_no_text_becomes_a_formula():
    rows, _ = batch("=id,code,salaire\n@cmd,=1+1,-5\n", "--rule", "écho", "--rule", "net")
    assert rows == [{"'=id": "'@cmd", "code": "'=1+1", "salaire": "-5", "écho": "'=1+1", "net": "-4", "error": ""}]


def test_the_output_is_whole_or_absent(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 2)
    write("out.csv", "earlier")
    assert "not valid CSV" in batch('salaire,x\n1,\n2,\n3,\n4,"open\n', status=1)[1].stderr
    assert [file.read_text() for file in Path().glob("*out.csv*")] == ["earlier"]


def test_a_header_alone():
    batch("salaire\n")
    assert Path("out.csv").read_text() == "salaire,net,error\n"


def test_two_versions_compared():
    import_text(RULES.replace("70%", "60%").replace("80%", "85%"))
    write("in.csv", "cadre,contrat\noui,\nnon,\nnon,\nnon,intérim\n")
    (summary,) = run_json("batch", "in.csv", "--rule", "net", "-o", "out.csv", "--compare", "1", "2")["rules"]
    assert [summary[key] for key in ("gain", "lose", "unchanged", "total", "largest_loss")] == [2, 1, 1, 0, -100]
    assert Path("out.csv").read_text().splitlines()[:2] == [
        "cadre,contrat,net (before),net (after),net (difference),error",
        "oui,,700,600,-100,",
    ]


def test_parquet_both_ways():
    pq.write_table(pa.table({"id": [7, 8], "salaire": [100.0, None], "cadre": [True, None]}), "in.parquet")
    run("batch", "in.parquet", "--rule", "net", "--rule", "contrat", "-o", "out.parquet")
    table = pq.read_table("out.parquet")
    assert table.select(["id", "net", "contrat"]).to_pydict() == {
        "id": [7, 8],
        "net": [70, 800],
        "contrat": ["CDI", "CDI"],
    }
    assert table.schema.field("net").metadata == {b"unit": "€/mois".encode()}
    run("batch", "in.parquet", "--rule", "net", "-o", "out.csv")
    assert Path("out.csv").read_text().splitlines()[1] == "7,100,oui,70,"


def many_rows(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 50)
    return write("in.csv", "salaire\n" + "".join(f"{5 * n}\n" for n in range(1, 2001)))


def assert_every_row_once():
    assert Path("out.csv").read_text().splitlines()[1:] == [f"{5 * n},{4 * n}," for n in range(1, 2001)]


def test_local_cores(monkeypatch):
    run("batch", many_rows(monkeypatch), "--rule", "net", "-o", "out.csv", "--jobs", "2")
    assert_every_row_once()


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the workers through /proc")
def test_ctrl_c_that_another_thread_takes_waits_until_a_worker_has_started():
    from rulestore.batch.executors import _interrupts_held

    def take_the_signal():
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)

    steps, usual = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), _interrupts_held():
            (other := threading.Thread(target=take_the_signal)).start()
            other.join()
            time.sleep(0.01)
            steps.append("started")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert steps == ["started"]


def test_ctrl_c_while_workers_start():
    command = [
        sys.executable,
        "-m",
        "rulestore",
        "batch",
        write("in.csv", "salaire\n" + "1\n" * 900_000),
        "--rule",
        "net",
        "-o",
        "out.csv",
        "--jobs",
        "2",
    ]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, process_group=0, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as batch:
        children = Path(f"/proc/{batch.pid}/task/{batch.pid}/children")
        while len(children.read_text().split()) < 2 and batch.poll() is None:
            time.sleep(0.01)
        time.sleep(0.1)
        os.killpg(batch.pid, signal.SIGINT)
        try:
            assert (batch.communicate(timeout=120)[1], batch.returncode) == (b"", 130)
        finally:
            batch.kill()
    assert not list(Path().glob("*out.csv*"))


def kill_this_worker():

    threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGKILL)).start()
    return os.getpid()


def test_a_dask_cluster_that_loses_a_worker(monkeypatch):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
        ) as cluster,
        Client(cluster) as client,
    ):
        killed = {}

        def on_progress(_):
            if not killed:
                holder = next(worker for worker, keys in client.has_what().items() if keys)
                killed.update(client.run(kill_this_worker, workers=[holder]))

        rows, address = many_rows(monkeypatch), cluster.scheduler_address
        report = run_batch(Store().engine(), rows, "out.csv", ["net"], scheduler=address, progress=on_progress)
        client.wait_for_workers(2)
        assert killed and not killed.keys() & client.nthreads().keys()
    assert report.rows == 2000
    assert_every_row_once()


@pytest.mark.parametrize("output", ["out.csv", "out.xlsx", "out.parquet"])
def test_an_output_without_room_is_named_and_left_as_it_was(output):
    import_text("a:\nb: a * 1.1")
    write("in.csv", "a\n" + "\n".join(map(str, range(3000))))
    write(output, "before")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "rulestore", "batch", "in.csv", "--rule", "b", "-o", output],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert f"{output}: cannot write" in done.stderr
    assert (Path(output).read_text(), list(Path().glob(".*.partial"))) == ("before", [])


def test_a_range_index_of_pandas_is_a_column(monkeypatch):
    monkeypatch.setattr("rulestore.batch.parquet_files.CHUNK_ROWS", 2)
    frame = pandas.DataFrame({"salaire": [1.0, 2, 3]})
    for index, expected in ((pandas.RangeIndex(101, 107, 2, name="id"), [101, 103, 105]), (frame.index, None)):
        frame.set_axis(index).to_parquet("in.parquet")
        run("batch", "in.parquet", "--rule", "net", "-o", "out.parquet")
        found = pq.read_table("out.parquet").to_pydict()
        assert (found.get("id"), len(found)) == (expected, 3 + bool(expected))
