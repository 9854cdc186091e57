"""Writes matrices as SciPy and NumPy do: `write_files.py DIRECTORY`. test/fixtures/scipy is its output."""
import sys
from pathlib import Path

import numpy as np
from scipy import io, sparse

directory = Path(sys.argv[1])
M = np.array([[1.5, 0, -2], [0, 0.25, 3]])
whole = np.array([[1, 0, 2], [0, 100, 3]])
TYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32"]

variables = {
    "M": M,
    "S": sparse.csc_matrix(M),
    "flags": whole > 0,
    "model": {"name": "plant", "M": M},
    "text": "abc",
    "complex": M * 1j,
    "pages": np.zeros((2, 2, 2)),
    "empty": np.zeros((0, 0)),
    "holed": np.array([[1, np.nan]]),
    **{name: whole.astype(name) for name in TYPES},
}
io.savemat(directory / "plain.mat", variables)
io.savemat(directory / "compressed.mat", variables, do_compression=True)
io.savemat(directory / "version4.mat", {"M": M}, format="4")

np.save(directory / "c-order.npy", M)
np.save(directory / "fortran-order.npy", np.asfortranarray(M))
np.save(directory / "big-endian.npy", M.astype(">f4"))
np.save(directory / "half.npy", M.astype("f2"))
with open(directory / "version2.npy", "wb") as file:
    np.lib.format.write_array(file, M, version=(2, 0))
np.save(directory / "vector.npy", np.array([0, 1]))
np.save(directory / "objects.npy", np.array([{}], dtype=object))
np.savez(directory / "plain.npz", M=M, whole=whole)
np.savez_compressed(directory / "compressed.npz", M=M, whole=whole)
np.savetxt(directory / "savetxt.txt", M, header="a b c")
