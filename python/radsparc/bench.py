"""Each method is one request to the server. docs/guide/testing.md says what they do."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any, Union

from .connection import Connection
from .results import CallResult, Received, Status, Upset, UpsetEvent

Duration = Union[float, str]
"""Simulated time: a number of milliseconds, or text with a unit, such as "50us" or "200 cycles"."""

_Path = Union[str, "os.PathLike[str]"]
_Data = Union[bytes, bytearray, str, Sequence[int]]

# pytest leaves this module's frames out of a failure's traceback.
__tracebackhide__ = True


def _received(reply: dict[str, Any]) -> Received:
    return Received(reply["cycle"], reply["bytes"], reply["text"], reply["kind"], reply["groups"])


class Bench:
    """A machine with a program. Simulated time moves only within a method that runs or waits."""

    def __init__(
        self,
        program: _Path | Sequence[_Path],
        flags: Sequence[_Path] = (),
        *,
        command: Sequence[str] | None = None,
        cwd: _Path | None = None,
    ) -> None:
        """`flags` are those of `radsparc serve`, such as ["--device", "sensor.mjs"]. Paths start from `cwd`."""
        self._server = Connection(command, cwd)
        try:
            self.load(program, flags)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Bench:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._server.close()

    def load(self, program: _Path | Sequence[_Path], flags: Sequence[_Path] = ()) -> None:
        """Starts again with a new machine."""
        self._server.request("load", program=program, flags=flags)

    def status(self) -> Status:
        reply = self._server.request("status")
        return Status(*(reply[key] for key in ("chip", "clockHz", "cycles", "seconds", "instructions", "ended")))

    @property
    def cycles(self) -> int:
        return self.status().cycles

    @property
    def seconds(self) -> float:
        return self.status().seconds

    def where(self) -> str:
        """Where the program is, with its backtrace, or how it ended."""
        return str(self._server.request("where")["text"])

    def run(self, time: Duration) -> None:
        self._server.request("run", time=time)

    def run_to(self, place: str | int, *, within: Duration | None = None) -> None:
        self._server.request("runTo", place=place, within=within)

    def run_to_exit(self, *, within: Duration | None = None) -> int:
        """Gives the program's exit status. A crash fails."""
        return int(self._server.request("runToExit", within=within))

    def send(self, data: _Data, *, link: str | None = None, after: Duration | None = None, kind: str = "data") -> None:
        self._server.request("send", data=data, link=link, after=after, kind=kind)

    def expect(
        self, data: _Data | re.Pattern[str], *, link: str | None = None, within: Duration | None = None
    ) -> Received:
        """The server matches a pattern, so it must be one that JavaScript understands too."""
        return _received(self._server.request("expect", data=data, link=link, within=within))

    def receive(
        self, *, link: str | None = None, within: Duration | None = None, length: int | None = None
    ) -> Received:
        """The next packet. On a UART, the next line, or `length` bytes."""
        return _received(self._server.request("receive", link=link, within=within, length=length))

    def expect_silence(self, time: Duration, *, link: str | None = None) -> None:
        self._server.request("expectSilence", time=time, link=link)

    def read(self, variable: str) -> Any:
        """A variable or a part of one, such as "state.gains[2].kp". A struct is a dict, and an array a list."""
        return self._server.request("read", variable=variable)

    def read_string(self, variable: str) -> str:
        return str(self._server.request("readString", variable=variable))

    def write(self, variable: str, value: Any) -> None:
        self._server.request("write", variable=variable, value=value)

    def address_of(self, variable: str) -> int:
        return int(self._server.request("addressOf", variable=variable))

    def read_memory(self, address: str | int, length: int) -> bytes:
        return bytes(self._server.request("readMemory", address=address, length=length))

    def write_memory(self, address: str | int, data: bytes) -> None:
        self._server.request("writeMemory", address=address, data=data)

    def call(self, function: str, *arguments: Any, within: Duration | None = None) -> CallResult:
        reply = self._server.request("call", function=function, arguments=arguments, within=within)
        return CallResult(*(reply[key] for key in ("result", "cycles", "instructions", "interrupts", "outputs")))

    def device_state(self, device: str) -> dict[str, Any]:
        return dict(self._server.request("deviceState", device=device))

    def set_device_state(self, device: str, /, **changes: Any) -> None:
        self._server.request("setDeviceState", device=device, changes=changes)

    def inject(self, target: str, *, unprotected: bool = False) -> str:
        """Flips bits now, and gives the upset's full name. `target` is SITE:BITS, as in "l0:31"."""
        return str(self._server.request("inject", target=target, unprotected=unprotected))

    def upsets(self) -> list[Upset]:
        """What has become of each upset since the start or the last restore."""
        return [
            Upset(upset["name"], [UpsetEvent(e["kind"], e["cycle"], e["pc"], e["text"]) for e in upset["events"]])
            for upset in self._server.request("upsets")
        ]

    def inject_link_fault(self, link: str, fault: str) -> None:
        self._server.request("injectLinkFault", link=link, fault=fault)

    def checkpoint(self) -> int:
        return int(self._server.request("checkpoint"))

    def restore(self, checkpoint: int) -> None:
        self._server.request("restore", checkpoint=checkpoint)

    def discard(self, checkpoint: int) -> None:
        """Frees the memory of a checkpoint."""
        self._server.request("discard", checkpoint=checkpoint)
