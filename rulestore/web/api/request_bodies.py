"""The body of `POST /evaluate`: JSON, or a form with `situation[name]` and `expressions[]`."""

from __future__ import annotations

import asyncio
import json
import re
from typing import Any
from urllib.parse import parse_qsl

from fastapi import HTTPException, Request

MOST_BYTES = 256 * 1024
MOST_SECONDS = 30  # for a body to arrive

_FIELD = re.compile(r"(expressions|situation)(?:\[([^\[\]]*)\])?")


async def read_bytes(request: Request) -> bytearray:
    content = bytearray()
    try:
        async with asyncio.timeout(MOST_SECONDS):
            async for part in request.stream():
                content += part
                if len(content) > MOST_BYTES:
                    raise HTTPException(413, f"the body is over the limit of {MOST_BYTES:,} bytes")
    except TimeoutError:
        raise HTTPException(408, f"the body took over {MOST_SECONDS} s to arrive") from None
    return content


async def read_body(request: Request) -> Any:
    """Raises ValueError if it is neither."""
    content = await read_bytes(request)
    # curl and others call any body a form, unless they are told otherwise.
    if "x-www-form-urlencoded" in request.headers.get("content-type", "") and content.lstrip()[:1] not in b"{[":
        return _form(content.decode())
    try:
        return json.loads(content)
    except RecursionError:
        raise ValueError("too deep") from None


def _form(text: str) -> dict[str, Any]:
    body: dict[str, Any] = {}
    for key, value in parse_qsl(text, errors="strict"):
        if not (field := _FIELD.fullmatch(key)):
            if key.startswith(("expressions", "situation")):
                raise ValueError(key)
        elif field[1] == "expressions":
            body.setdefault("expressions", []).append(value)
        elif field[2]:
            body.setdefault("situation", {})[field[2]] = value
        else:
            raise ValueError(key)
    return body
