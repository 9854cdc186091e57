"""Reachable sets, minimum times and safe controls for linear systems and games, through the `hopf` command."""
from ._connection import HopfError, HopfNotFoundError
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
from ._solver import Controller, HopfWarning, SafetyFilter, Solver
from ._wire import system_of

__all__ = [
    "ControlStep",
    "Controller",
    "FilterStep",
    "HopfError",
    "HopfNotFoundError",
    "HopfWarning",
    "Map",
    "OutputRange",
    "Projection",
    "Ranges",
    "Result",
    "SafetyFilter",
    "Simulation",
    "Solver",
    "Times",
    "Trajectory",
    "Values",
    "system_of",
]
