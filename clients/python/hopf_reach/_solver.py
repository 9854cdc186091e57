"""The solver, and the controllers that it opens."""
from __future__ import annotations

import os
import threading
import warnings
import weakref
from collections.abc import Mapping
from typing import Any, TypeVar, Union

from numpy.typing import ArrayLike

from ._connection import Connection, find_command
from ._results import (
    ControlStep,
    FilterStep,
    Map,
    OutputRange,
    Projection,
    Ranges,
    Result,
    Simulation,
    Times,
    Trajectory,
    Values,
)
from ._wire import Encoder

Path = Union[str, "os.PathLike[str]"]
Problem = Union[Path, Mapping[str, Any]]
Points = Union[Path, ArrayLike]
Axis = Union[tuple[str, float, float, int], Mapping[str, Any]]
Answer = TypeVar("Answer", bound=Result)


class HopfWarning(UserWarning):
    """A fallback, an unconverged point, or an answer that is easily misread."""


def _answer(kind: type[Answer], reply: Any) -> Answer:
    """Called from a public method, so that a warning points at that method's caller."""
    for message in reply.warnings:
        warnings.warn(message, HopfWarning, stacklevel=3)
    return kind(**vars(reply.result))


class Solver:
    """A warm solver. Keep it between calls, and `close` it or use it in a `with` statement.

    A problem is the path of a problem file, or a dict of what such a file holds. Keyword options have the library's
    names. Bad input raises ValueError. Ctrl-C stops a call, and the solver can be used again afterwards.
    """

    def __init__(self, command: Path | None = None, **options: Any) -> None:
        """`command` defaults to $HOPF, else `hopf`. Options: `backend`, `method`, `tolerance`, `feedback`."""
        self._command = find_command(command)
        self._options = options
        self._lock = threading.RLock()
        self._closed = False
        self._connection = Connection(self._command, options)
        self._abandoned: list[tuple[Connection, int]] = []

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        self._connection.close()

    def values(self, problem: Problem, points: Points, **options: Any) -> Values:
        """The value with its bounds, verdict, gradient and inputs. Options: `time`, `clock`, `feedback`.

        The last axis of `points` is the state, and the results keep the other axes.
        """
        return _answer(Values, self._call("values", problem=problem, points=points, **options))

    def times(self, problem: Problem, points: Points, **options: Any) -> Times:
        """The minimum time from each point. Options: `horizon`, `clock`, `feedback`."""
        return _answer(Times, self._call("times", problem=problem, points=points, **options))

    def map(self, problem: Problem, x: Axis, y: Axis | None = None, z: Axis | None = None, **options: Any) -> Map:
        """A slice, whose axes are (state, from, to, count). Options: `at`, `times`, `quantity`, `clock`, `feedback`."""
        return _answer(Map, self._call("map", problem=problem, x=x, y=y, z=z, **options))

    def trajectory(self, problem: Problem, state: ArrayLike, **options: Any) -> Trajectory:
        """The optimal open-loop path. Options: `time`, `samples`, `clock`."""
        return _answer(Trajectory, self._call("trajectory", problem=problem, state=state, **options))

    def range(self, problem: Problem, **options: Any) -> Ranges:
        """Each output's extremes, forward from `initial`. Option: `outputs`, a list of names."""
        ranges = _answer(Ranges, self._call("range", problem=problem, **options))
        ranges.outputs = [OutputRange(**vars(output)) for output in ranges.outputs]
        return ranges

    def project(self, problem: Problem, x: str, y: str, **options: Any) -> Projection:
        """The forward reachable set on two outputs. Option: `times`."""
        return _answer(Projection, self._call("project", problem=problem, x=x, y=y, **options))

    def simulate(self, problem: Problem, start: ArrayLike | Mapping[str, float], **options: Any) -> Simulation:
        """A closed-loop run. The options are a scenario's keys."""
        return _answer(Simulation, self._call("simulate", problem=problem, start=start, **options))

    def controller(self, problem: Problem, **options: Any) -> Controller:
        """A feedback controller. Options: `margin`, `deadline`, `tolerance`, `feedback`."""
        return Controller(self, "controller", {"problem": problem, **options})

    def safety_filter(self, problem: Problem, period: float, **options: Any) -> SafetyFilter:
        """A filter for inputs that are each held for `period`. Option: `tolerance`."""
        return SafetyFilter(self, "safetyFilter", {"problem": problem, "period": period, **options})

    def _connect(self) -> Connection:
        if self._closed:
            raise ValueError("this solver is closed; make a new one")
        if not self._connection.alive:
            self._connection.close()
            self._connection = Connection(self._command, self._options)
        return self._connection

    def _call(self, method: str, /, **params: Any) -> Any:
        with self._lock:
            return self._connect().call(method, params)


class _Stepper:
    """Something that the server steps. After an interruption it is opened again, as if it had been reset."""

    def __init__(self, solver: Solver, method: str, params: Mapping[str, Any]) -> None:
        self._solver = solver
        self._method = method
        # A copy, which later changes to the caller's arrays cannot reach.
        self._params = Encoder().params(params)
        with solver._lock:
            self._open(solver._connect())

    def _open(self, connection: Connection) -> None:
        abandoned = self._solver._abandoned
        while abandoned:
            owner, handle = abandoned.pop()
            if owner is connection:
                connection.call("release", {"handle": handle})
        self._handle: int = connection.call(self._method, self._params).result.handle
        self._connection = connection
        # Collection can come in the middle of a call, so the handle is only noted then.
        weakref.finalize(self, abandoned.append, (connection, self._handle))

    def _call(self, method: str, **params: Any) -> Any:
        with self._solver._lock:
            connection = self._solver._connect()
            if connection is not self._connection:
                self._open(connection)
            return connection.call(method, {"handle": self._handle, **params})


class Controller(_Stepper):
    """From `Solver.controller`."""

    def step(self, state: ArrayLike, clock: float) -> ControlStep:
        """The inputs for a state at a clock time."""
        return _answer(ControlStep, self._call("step", state=state, clock=clock))

    def reset(self) -> None:
        """Forgets the last step, before a new run."""
        self._call("reset")


class SafetyFilter(_Stepper):
    """From `Solver.safety_filter`."""

    def step(self, state: ArrayLike, wanted: ArrayLike, clock: float | None = None) -> FilterStep:
        """`wanted` if that keeps the state safe, and otherwise the nearest input that does."""
        return _answer(FilterStep, self._call("step", state=state, wanted=wanted, clock=clock))
