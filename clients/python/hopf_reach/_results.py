"""What the solver returns. The annotations serve editors and type checkers: every field that arrives is kept."""
from __future__ import annotations

from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int_]


class Result(SimpleNamespace):
    """Named fields. `vars(result)` gives them as a dict."""


class Report(Result):
    backend: str
    adapter: str | None
    refined: int
    unconverged: int
    warnings: list[str]


class Values(Report):
    """An entry or a row for each point. `verdict` is 1 (yes), -1 (no) or 0 (unknown)."""

    value: Floats
    lower: Floats
    upper: Floats
    verdict: NDArray[np.int8]
    gradient: Floats
    control: Floats
    disturbance: Floats
    target: Indices
    converged: Flags
    time: float
    kind: str


class Times(Report):
    """An entry or a row for each point, with NaN where there is no minimum time."""

    time: Floats
    earliest: Floats
    control: Floats
    disturbance: Floats
    target: Indices
    converged: Flags
    kind: str


class Map(Report):
    """Arrays of shape (times, x, y, z), less the axes that were not asked for. A time map has one layer."""

    values: Floats
    verdict: NDArray[np.int8]
    target: Indices
    converged: Flags
    x: Floats
    y: Floats
    z: Floats
    times: Floats
    kind: str


class Trajectory(Result):
    """A row for each of `times`."""

    times: Floats
    states: Floats
    control: Floats
    disturbance: Floats
    value: float
    converged: bool
    target: int
    kind: str


class OutputRange(Result):
    """An output never leaves [min_lower, max_upper]. `envelope` has `times`, `min` and `max`."""

    name: str
    min: float
    min_lower: float
    min_upper: float
    min_time: float
    max: float
    max_lower: float
    max_upper: float
    max_time: float
    converged: bool
    envelope: Result


class Ranges(Report):
    outputs: list[OutputRange]


class Projection(Report):
    """Each section has a `time`, a polygon's corners as `points`, and `converged`."""

    sections: list[Result]


class Simulation(Report):
    """A row for each of `times`."""

    captured: bool
    violated_at: float
    miss_distance: float
    time: float
    times: Floats
    states: Floats
    control: Floats
    disturbance: Floats


class ControlStep(Result):
    """`safe` is there only with constraints or `avoid`, and `expired` only past the horizon."""

    safe: bool
    expired: bool
    control: Floats
    disturbance: Floats
    reachable: bool
    time_to_go: float
    value: float
    gradient: Floats
    target: int
    converged: bool
    kind: str


class FilterStep(Result):
    control: Floats
    intervened: bool
    safe: bool
