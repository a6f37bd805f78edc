"""Starts `radsparc serve`, and exchanges JSON-RPC messages with it."""

from __future__ import annotations

import contextlib
import json
import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .errors import ExpectationError, InputError, RadsparcError
from .values import decode_object, encode

_EXPECTATION_FAILED = 1
_INVALID_PARAMS = -32602


def default_command() -> list[str]:
    """The variable RADSPARC, or else the npm package that holds this file, or else `radsparc` on the PATH."""
    if os.environ.get("RADSPARC"):
        return shlex.split(os.environ["RADSPARC"])
    packaged = Path(__file__).resolve().parent.parent.parent / "dist" / "radsparc.cjs"
    return ["node", str(packaged)] if packaged.exists() else ["radsparc"]


class Connection:
    """The server's warnings go to this process's standard error."""

    def __init__(self, command: Sequence[str] | None = None, cwd: str | os.PathLike[str] | None = None) -> None:
        words = [*(command or default_command()), "serve"]
        try:
            self._process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=cwd)
        except OSError as error:
            hint = "set RADSPARC to the command that runs it"
            raise RadsparcError(f"cannot start {shlex.join(words)}: {error}; {hint}") from None
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._last_id = 0

    def request(self, method: str, /, **params: Any) -> Any:
        __tracebackhide__ = True
        self._last_id += 1
        message = {"jsonrpc": "2.0", "id": self._last_id, "method": method, "params": encode(params)}
        if self._requests.closed:
            raise RadsparcError("the bench is closed")
        # If the server has gone, the missing reply says so.
        with contextlib.suppress(BrokenPipeError):
            self._requests.write(json.dumps(message).encode() + b"\n")
            self._requests.flush()
        reply = self._read_reply()
        if "error" not in reply:
            return reply["result"]
        error = reply["error"]
        if error["code"] == _EXPECTATION_FAILED:
            raise ExpectationError(error["message"], error["data"])
        raise (InputError if error["code"] == _INVALID_PARAMS else RadsparcError)(error["message"])

    def close(self) -> None:
        """The server has nothing to save, and may be in the middle of a long run."""
        self._process.kill()
        self._process.wait()
        self._replies.close()
        with contextlib.suppress(BrokenPipeError):
            self._requests.close()

    def _read_reply(self) -> dict[str, Any]:
        for line in self._replies:
            try:
                reply: dict[str, Any] = json.loads(line, object_hook=decode_object)
                number = reply["id"]
            except (ValueError, TypeError, KeyError):
                hint = "a device must leave standard output alone"
                raise RadsparcError(f"the server wrote {line[:80]!r}; {hint}") from None
            # An earlier request may have been interrupted, by a time-out for instance, before its reply was read.
            if number in (self._last_id, None):
                return reply
        raise RadsparcError(f"radsparc serve has ended with status {self._process.wait()}; see its standard error")
