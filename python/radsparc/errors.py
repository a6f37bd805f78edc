from __future__ import annotations

from typing import Any


class RadsparcError(Exception):
    """The server could not be reached, or could not do a request."""


class InputError(RadsparcError):
    """A file, a name or an argument was refused, or a device threw. The server goes on."""


class ExpectationError(RadsparcError, AssertionError):
    """The program did not do what was expected. `where` has its place and backtrace."""

    def __init__(self, message: str, where: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.where = where or {}
