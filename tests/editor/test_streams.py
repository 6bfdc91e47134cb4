import json
import subprocess

import pytest

from rulestore.editor.positions import Units

from .conftest import COMMAND, uri
from .test_session import endless


def framed(body, header=b"Content-Length: %d\r\n\r\n"):
    body = body if isinstance(body, bytes) else json.dumps({"jsonrpc": "2.0", **body}).encode()
    return header % len(body) + body


def messages(output):
    while output:
        header, _, output = output.partition(b"\r\n\r\n")
        size = int(header.splitlines()[0].removeprefix(b"Content-Length: "))
        yield json.loads(output[:size])
        output = output[size:]


def test_garbage_is_survived_and_only_the_protocol_is_written():
    sent = [
        framed({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        b"no header at all\r\n\r\n",
        *map(framed, (b"{", b"\xff\xfe", b"[1]", b"null", b"[" * 100_000, b"{}")),
        b"Content-Length: 999999999999\r\n\r\n",
        framed({"id": 2, "method": "textDocument/hover", "params": {"position": "here"}}),
        framed({"id": 3, "method": "no/such/method"}),
        framed({"method": "textDocument/didChange", "params": 3}),
        framed({"id": 4, "method": "shutdown"}, b"content-length:%d\r\n\r\n"),
        framed({"method": "exit"}),
    ]
    ended = subprocess.run([*COMMAND, "--stdio"], input=b"".join(sent), capture_output=True, timeout=120)
    answers = {each.get("id"): "error" in each for each in messages(ended.stdout)}
    assert (ended.returncode, answers) == (0, {1: False, 2: True, 3: True, 4: False})


def test_a_request_out_of_turn_is_refused():
    methods = ["workspace/symbol", "initialize", "shutdown", "workspace/symbol"]
    asked = [{"id": at, "method": each, "params": {"capabilities": {}, "query": ""}} for at, each in enumerate(methods)]
    del asked[2]["params"]
    sent = b"".join(map(framed, [*asked, {"method": "exit"}]))
    ended = subprocess.run(COMMAND, input=sent, capture_output=True, timeout=120)
    assert [each.get("error", {}).get("code") for each in messages(ended.stdout)] == [-32002, None, None, -32600]


def test_it_ends_when_the_editor_goes_away():
    assert subprocess.run(COMMAND, input=b"", capture_output=True, timeout=120).stdout == b""


def slow_hover():
    document = {"uri": uri("a.publicodes"), "languageId": "publicodes", "version": 0, "text": endless()}
    place = {"textDocument": {"uri": document["uri"]}, "position": {"line": 0, "character": 1}}
    return [
        framed({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        framed({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
        framed({"id": 2, "method": "textDocument/hover", "params": place}),
    ]


def test_it_ends_quietly_when_told_to_exit_in_the_midst_of_work():
    sent = b"".join([*slow_hover(), framed({"method": "exit"})])
    ended = subprocess.run(COMMAND, input=sent, capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (1, b"")


def test_it_ends_quietly_when_the_editor_reads_no_more():
    with subprocess.Popen(COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        server.stdout.close()
        assert server.communicate(b"".join(slow_hover()), timeout=120)[1] == b""


@pytest.mark.parametrize(("encoding", "units"), [("utf-8", 6), ("utf-16", 3), ("utf-32", 2)])
def test_columns_are_counted_in_the_units_that_the_editor_chose(encoding, units):
    assert (Units(encoding).count("é😀"), Units(encoding).column("é😀x", units)) == (units, 2)
