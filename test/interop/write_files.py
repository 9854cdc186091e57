"""Writes matrices as SciPy, NumPy and pandas do: `write_files.py DIRECTORY`. test/fixtures/scipy is its output."""
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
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
io.savemat(directory / "version4.mat", {"M": M, "S": variables["S"], "int16": variables["int16"]}, format="4")


def write_hdf5(group, name, value):
    """Lays a variable out as MATLAB's save -v7.3 does."""
    if isinstance(value, dict):
        entry, kind = group.create_group(name), "struct"
        for field in value.items():
            write_hdf5(entry, *field)
    elif sparse.issparse(value):
        entry, kind = group.create_group(name), "double"
        entry.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        entry["data"], entry["ir"], entry["jc"] = value.data, value.indices.astype("u8"), value.indptr.astype("u8")
    elif isinstance(value, str):
        entry, kind = group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], "u2")), "char"
    elif value.size == 0:
        entry, kind = group.create_dataset(name, data=np.array(value.shape, "u8")), "double"
        entry.attrs["MATLAB_empty"] = np.uint8(1)
    else:
        classes = {"float64": "double", "complex128": "double", "float32": "single", "bool": "logical"}
        kind = classes.get(value.dtype.name)
        data = value.T.astype("u1") if kind == "logical" else value.T
        entry = group.create_dataset(name, data=data, compression="gzip" if name == "M" else None)
    entry.attrs["MATLAB_class"] = np.bytes_(kind or value.dtype.name)


with h5py.File(directory / "version73.mat", "w", userblock_size=512) as file:
    for variable in variables.items():
        write_hdf5(file, *variable)
with open(directory / "version73.mat", "r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(9) + b"\x02IM")

for layout in ["csr", "csc", "coo", "dia"]:
    sparse.save_npz(directory / f"{layout}.npz", variables["S"].asformat(layout))
io.mmwrite(str(directory / "array.mtx"), M)
io.mmwrite(str(directory / "coordinate.mtx"), variables["S"])
pd.DataFrame(M).to_csv(directory / "indexed.csv")
pd.DataFrame(M).to_csv(directory / "numbered.csv", index=False)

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
