"""`POST /evaluate`: `python benchmarks/server.py STORE RULE INPUT [--situation FILE] [--soak SECONDS]`.

It gives the throughput and the 99th percentile. A soak adds bad requests, slow ones and new versions meanwhile, holds
every answer against an engine of its own, and follows the memory of the workers.
"""

from __future__ import annotations

import json
import random
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import click

from rulestore import Store

CLIENTS = 8
BAD_BODIES = (b"[" * 200_000, b"{", b'{"expressions": []}', b"\xff\xfe", b'{"expressions": "1", "situation": 3}')


def post(connection: HTTPConnection, body: bytes) -> tuple[int, Any]:
    connection.request("POST", "/evaluate", body, {"Content-Type": "application/json"})
    reply = connection.getresponse()
    return reply.status, json.load(reply)


def megabytes(pid: int) -> float:
    """Of a process and its children."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) / 256 + sum(megabytes(int(each)) for each in children)


def disturb(port: int, store: Store, pid: int, end: float) -> list[float]:
    """Gives the memory at each round. The new versions have one more rule, which nothing reads."""
    sizes: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        store.export(folder)
        while time.monotonic() < end:
            with socket.create_connection(("127.0.0.1", port)) as slow:
                slow.sendall(b"POST /evaluate HTTP/1.1\r\nHost: x\r\nContent-Length: 999\r\n\r\n{")
                for body in BAD_BODIES:
                    with closing(HTTPConnection("127.0.0.1", port)) as connection:
                        assert post(connection, body)[0] == 400
                Path(folder, "soak.publicodes").write_text(f"soak round: {len(sizes)}")
                subprocess.run(
                    [sys.executable, "-m", "rulestore", "import", folder, "--db", store.location],
                    check=True,
                    capture_output=True,
                )
                time.sleep(3)
            sizes.append(megabytes(pid))
    return sizes


@click.command()
@click.argument("location")
@click.argument("rule")
@click.argument("varied")
@click.option("--situation", "file", type=Path)
@click.option("--workers", default=2)
@click.option("--soak", default=0)
def main(location: str, rule: str, varied: str, file: Path | None, workers: int, soak: int) -> None:
    situation, store = json.loads(file.read_text("utf-8")) if file else {}, Store(location)

    def client(end: float) -> list[tuple[int, float, float]]:
        found = []
        with closing(HTTPConnection("127.0.0.1", port)) as connection:
            while (start := time.monotonic()) < end:
                amount = random.randrange(1000, 9000)
                reply = post(
                    connection, json.dumps({"expressions": rule, "situation": situation | {varied: amount}}).encode()
                )
                found.append((amount, reply[1]["evaluate"][0]["nodeValue"], time.monotonic() - start))
        return found

    command = [
        sys.executable,
        "-m",
        "rulestore",
        "serve",
        "--port",
        "0",
        "--json",
        "--workers",
        str(workers),
        "--db",
        location,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server, ThreadPoolExecutor(CLIENTS + 1) as pool:
        try:
            assert server.stdout
            port, seconds = int(json.loads(server.stdout.readline())["url"].rstrip("/").rpartition(":")[2]), soak or 10
            list(pool.map(client, [time.monotonic() + 6] * CLIENTS))
            memory = pool.submit(disturb, port, store, server.pid, time.monotonic() + soak) if soak else None
            replies = [each for found in pool.map(client, [time.monotonic() + seconds] * CLIENTS) for each in found]
            sizes = memory.result() if memory else []
        finally:
            server.terminate()
    slowest = statistics.quantiles([spent for _, _, spent in replies], n=100)[-1]
    print(f"{len(replies) / seconds:.0f} requests a second; 99% within {slowest * 1000:.0f} ms")
    engine, wrong = store.engine(), 0
    engine.set_situation(situation)
    for amount, value in {reply[:2] for reply in replies}:
        engine.update_situation({varied: amount})
        wrong += engine.evaluate(rule).value != value
    print(f"{wrong} wrong of {len(replies):,}", *(["; MB at each new version:", *map(round, sizes)] if sizes else []))
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
