"""Prints what SciPy and NumPy read in each file, as JSON: `read_files.py FILE...`."""
import json
import sys
import warnings

import numpy as np
from scipy import io, sparse


def plain(array):
    if sparse.issparse(array):
        array = array.toarray()
    if array.dtype.kind == "O" and all(
        getattr(cell, "shape", 0) == (1,) and cell.dtype.kind == "U" for cell in array.flat
    ):
        return [cell[0] for cell in array.flat]
    if array.dtype.kind == "U":
        return [text.rstrip() for text in array.ravel()]
    if array.dtype.kind not in "biuf":
        return None
    data = [None if np.isnan(entry) else entry for entry in array.astype(float).ravel()]
    return {"shape": array.shape, "data": data}


def read(path):
    if path.endswith(".npy"):
        return plain(np.load(path))
    if path.endswith(".csv"):
        return plain(np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, encoding="utf-8"))
    return {name: plain(value) for name, value in io.loadmat(path).items() if not name.startswith("__")}


warnings.simplefilter("error", io.matlab.MatReadWarning)
print(json.dumps([read(path) for path in sys.argv[1:]]))
