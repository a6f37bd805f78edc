"""Drives radsparc from Python: see docs/guide/python.md. The simulator runs in `radsparc serve`."""

from .bench import Bench, Duration
from .errors import ExpectationError, InputError, RadsparcError
from .results import CallResult, Received, Status, Upset, UpsetEvent

__all__ = [
    "Bench",
    "CallResult",
    "Duration",
    "ExpectationError",
    "InputError",
    "RadsparcError",
    "Received",
    "Status",
    "Upset",
    "UpsetEvent",
]
