"""Python's values as the protocol's JSON, and back."""
from __future__ import annotations

import base64
import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._results import Result

# Above this many bytes, a file is quicker than base 64.
MOST_INLINE_BYTES = 2**15


def system_of(model: Any, **more: Any) -> dict[str, Any]:
    """A problem's `system` from a state-space object, with any further keys, such as `D` and `c`.

    The object's own C and D are left out: its D is feedthrough, and a problem's is the disturbance's matrix.
    """
    if not (hasattr(model, "A") and hasattr(model, "B")):
        raise ValueError(f"system: is a {type(model).__name__}; give a dict, or convert it to state space")
    keys = {"A": model.A}
    if 0 not in np.shape(model.B):
        keys["B"] = model.B
    # Continuous time is None or 0. True is a step of no stated length, which both libraries take as 1.
    if getattr(model, "dt", None):
        keys["dt"] = float(model.dt)
    return {**keys, **more}


class Encoder:
    """Makes one request's JSON. Large arrays go to files in `directory`, if there is one."""

    def __init__(self, directory: Path | None = None) -> None:
        self.directory = directory
        self.files: list[Path] = []

    def params(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {
            re.sub(r"_(.)", lambda match: match[1].upper(), name): self.encode(value, name)
            for name, value in params.items()
            if value is not None
        }

    def encode(self, value: Any, field: str) -> Any:
        if isinstance(value, np.generic):
            value = float(value) if isinstance(value, np.floating) else value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return self.pack(value, field)
        if value is None or isinstance(value, (str, bool, int, float)):
            return value
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, Mapping):
            entries = ((key, entry) for key, entry in value.items() if entry is not None)
            return {str(key): self.encode(entry, f"{field}.{key}") for key, entry in entries}
        if field == "problem.system":
            return self.encode(system_of(value), field)
        if isinstance(value, (list, tuple, range)):
            if field == "points":
                return self.pack(value, field)
            return [self.encode(entry, f"{field}[{i}]") for i, entry in enumerate(value)]
        if hasattr(value, "tocoo"):
            if field == "points":
                return self.pack(value.toarray(), field)
            sparse = value.tocoo()
            triplets = {"shape": sparse.shape, "rows": sparse.row, "columns": sparse.col, "values": sparse.data}
            return self.encode(triplets, field)
        if hasattr(value, "__array__"):
            array = np.asarray(value)
            is_numbers = array.dtype.kind not in "OU" or field == "points"
            return self.pack(array, field) if is_numbers else self.encode(array.tolist(), field)
        advice = "sample it as a table of times and values" if callable(value) else "give real numbers, text or a dict"
        raise ValueError(f"{field}: is a {type(value).__name__}; {advice}")

    def pack(self, numbers: Any, field: str) -> dict[str, Any]:
        try:
            array = np.asarray(numbers).astype("<f8", order="C", copy=False, casting="same_kind")
        except (TypeError, ValueError):
            raise ValueError(f"{field}: is not an array of real numbers; give rows of equal length") from None
        packed = {"dtype": "float64", "shape": array.shape}
        if self.directory is None or array.nbytes <= MOST_INLINE_BYTES:
            return {**packed, "base64": base64.b64encode(array.tobytes()).decode()}
        self.files.append(self.directory / f"request-{len(self.files)}")
        array.tofile(self.files[-1])
        return {**packed, "file": str(self.files[-1])}


def decode(node: dict[str, Any]) -> Any:
    """One object of a reply: an array, a number that JSON lacks, or fields with Python's style of name."""
    if "dtype" not in node:
        return Result(**{re.sub(r"(?=[A-Z])", "_", name).lower(): value for name, value in node.items()})
    dtype = np.dtype(node["dtype"]).newbyteorder("<")
    if "file" in node:
        array = np.fromfile(node["file"], dtype)
        os.remove(node["file"])
    else:
        array = np.frombuffer(bytearray(base64.b64decode(node["base64"])), dtype)
    return array.reshape(node["shape"]) if node["shape"] else array.item()
