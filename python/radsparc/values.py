"""Values that JSON cannot hold travel as objects with one member."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Mapping
from typing import Any

_LARGEST_EXACT = 2**53 - 1
_REGEX_FLAGS = {re.IGNORECASE: "i", re.MULTILINE: "m", re.DOTALL: "s"}


def encode(value: Any) -> Any:
    if isinstance(value, (bytes, bytearray, memoryview)):
        return {"$bytes": value.hex()}
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT:
        return {"$integer": str(int(value))}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": json.dumps(value)}
    if isinstance(value, re.Pattern):
        flags = "".join(letter for flag, letter in _REGEX_FLAGS.items() if value.flags & flag)
        return {"$regex": f"/{os.fsdecode(value.pattern)}/{flags}"}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [encode(item) for item in value]
    return value


def decode_object(members: dict[str, Any]) -> Any:
    """The `object_hook` for `json.loads`."""
    if len(members) == 1:
        if "$bytes" in members:
            return bytes.fromhex(members["$bytes"])
        if "$integer" in members:
            return int(members["$integer"])
        if "$float" in members:
            return float(members["$float"])
    return members
