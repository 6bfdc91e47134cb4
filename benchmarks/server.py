"""Throughput of `POST /evaluate`, on loopback: `python benchmarks/server.py STORE RULE INPUT [SITUATION.json]`."""

from __future__ import annotations

import json
import random
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

CLIENTS = 8
REQUESTS = 100  # for each client


def main(store: str, rule: str, varied: str, situation_file: str | None = None) -> None:
    situation = json.loads(Path(situation_file).read_text("utf-8")) if situation_file else {}

    def client(port: int, requests: int) -> None:
        with closing(HTTPConnection("127.0.0.1", port)) as connection:
            for _ in range(requests):
                body = {"expressions": rule, "situation": situation | {varied: random.uniform(1000, 9000)}}
                connection.request("POST", "/evaluate", json.dumps(body), {"Content-Type": "application/json"})
                assert json.load(connection.getresponse())["evaluate"][0]["nodeValue"]

    command = [sys.executable, "-m", "rulestore", "serve", "--port", "0", "--db", store]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            port = int(re.findall(r":(\d+)/", server.stdout.readline())[0])
            client(port, 5)
            start = time.perf_counter()
            with ThreadPoolExecutor(CLIENTS) as pool:
                list(pool.map(client, [port] * CLIENTS, [REQUESTS] * CLIENTS))
            print(f"{CLIENTS * REQUESTS / (time.perf_counter() - start):.0f} requests a second")
        finally:
            server.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
