from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Status:
    chip: str
    clock_hz: int
    cycles: int
    seconds: float
    instructions: int
    ended: bool


@dataclass(frozen=True)
class Received:
    """One packet, or a run of a UART's bytes. `cycle` is when its last bit left the chip."""

    cycle: int
    data: bytes
    text: str
    kind: str
    groups: list[str | None]


@dataclass(frozen=True)
class CallResult:
    """`outputs` has, for each argument that stood for what a pointer points to, its value after the call."""

    result: Any
    cycles: int
    instructions: int
    interrupts: int
    outputs: list[Any]


@dataclass(frozen=True)
class UpsetEvent:
    kind: str
    cycle: int
    pc: int
    text: str


@dataclass(frozen=True)
class Upset:
    name: str
    events: list[UpsetEvent]
