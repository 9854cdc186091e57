"""`sparse_models.py heat|flow SIDE FOLDER`: writes a model as problem.json, and prints SciPy's time for its range.

heat is the 3-D heat benchmark of ARCH-COMP, with SIDE³ states. flow is convection and diffusion in a square, with SIDE²
states that are all uncertain at the start, and two inputs.
"""
import json
import math
import sys
import time
from pathlib import Path

import numpy as np
from scipy import integrate, io, sparse
from scipy.sparse.linalg import expm_multiply

kind, side, folder = sys.argv[1], int(sys.argv[2]), Path(sys.argv[3])
spacing = 1 / (side + 1)
diffusion = 0.01 / spacing**2


def along_axis(speed=0.0, first=0.0, last=0.0):
    """Central differences. An end keeps the given share of what it would lose to the outside."""
    middle = np.full(side, -2.0)
    middle[[0, -1]] += first, last
    carried = speed / (2 * spacing)
    return sparse.diags([diffusion + carried, diffusion * middle, diffusion - carried], [-1, 0, 1], (side, side))


if kind == "heat":
    insulated = along_axis(first=1, last=1)
    A = sparse.kronsum(sparse.kronsum(along_axis(first=1, last=1 / (1 + spacing / 2)), insulated), insulated)
    z, y, x = np.indices((side, side, side)).reshape(3, -1)
    center = 1.0 * ((x <= math.ceil(0.4 * side)) & (y <= math.ceil(side / 5)) & (z <= math.ceil(side / 10)))
    C = 1.0 * ((x == side // 2) & (y == side // 2) & (z == side // 2))
    B, radius, horizon = np.zeros((side**3, 0)), center / 10, 40
else:
    A = sparse.kronsum(along_axis(speed=1), along_axis(speed=0.5))
    y, x = np.indices((side, side)).reshape(2, -1) * spacing
    patch = lambda across, up: 1.0 * (np.hypot(x - across, y - up) < 0.1)  # noqa: E731
    B, C = np.column_stack([patch(0.2, 0.2), patch(0.2, 0.4)]), patch(0.6, 0.5) / patch(0.6, 0.5).sum()
    center, radius, horizon = np.zeros(side**2), np.full(side**2, 0.01), 2

io.savemat(folder / "model.mat", {"A": A.tocsc(), "B": B, "C": C, "center": center, "radius": radius})
stored = {name: {"file": "model.mat", "variable": name} for name in ["A", "B", "C", "center", "radius"]}
initial = {"type": "box", "center": stored["center"], "radius": stored["radius"]}
problem = {"system": {"A": stored["A"]}, "initial": initial, "outputs": stored["C"], "horizon": horizon}
if B.size:
    problem["system"]["B"], problem["control"] = stored["B"], {"type": "box", "radius": [1] * B.shape[1]}
(folder / "problem.json").write_text(json.dumps(problem))

began = time.perf_counter()
rows = expm_multiply(A.T.tocsr(), C, 0, horizon, 201)
driven = integrate.cumulative_trapezoid(abs(rows @ B).sum(axis=1), dx=horizon / 200, initial=0)
greatest = (rows @ center + abs(rows) @ radius + driven).max()
print(json.dumps({"states": len(C), "max": greatest, "milliseconds": 1000 * (time.perf_counter() - began)}))
