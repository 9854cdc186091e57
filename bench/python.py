"""The client's side of python.ts. Prints the timings as JSON, and leaves each run's values in the folder."""
import json
import statistics
import sys
import time
from pathlib import Path

import hopf_reach
import numpy as np

RUNS = 5
folder, calls = Path(sys.argv[1]), int(sys.argv[2])
problem = json.loads((folder / "problem.json").read_text())
points = np.fromfile(folder / "points").reshape(-1, 2)


def measure(name, action):
    """The median time of an action that gives a list of results, after an untimed run."""
    action()
    times = []
    for _ in range(RUNS):
        began = time.perf_counter()
        results = action()
        times.append(1000 * (time.perf_counter() - began))
    np.concatenate([result.value for result in results]).tofile(folder / name)
    counts = {key: sum(getattr(result, key) for result in results) for key in ["refined", "unconverged"]}
    return {"milliseconds": statistics.median(times), "runs": RUNS, "result": {"adapter": results[0].adapter, **counts}}


def one_at_a_time(solver):
    return [solver.values(problem, point) for point in points[:calls]]


def from_the_start():
    with hopf_reach.Solver() as fresh:
        return one_at_a_time(fresh)


timings = {"cold": measure("cold", from_the_start)}
with hopf_reach.Solver() as solver:
    timings["warm"] = measure("warm", lambda: one_at_a_time(solver))
    timings["batch"] = measure("batch", lambda: [solver.values(problem, points)])
print(json.dumps(timings))
