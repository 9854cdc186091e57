import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { matHeader } from "../../../src/formats/arrays/mat-write.js";
import { readMatrixFile } from "../../../src/formats/arrays/read-array.js";

import { toDense } from "../../../src/formats/sparse.js";

const M = { shape: [2, 3], data: Float64Array.of(1.5, 0, -2, 0, 0.25, 3) };
const WHOLE = { shape: [2, 3], data: Float64Array.of(1, 0, 2, 0, 100, 3) };

const fixture = (name) => readFileSync(`test/fixtures/${name.includes("/") ? "" : "scipy/"}${name}`);
const read = async (name, variable, bytes = fixture(name)) =>
  toDense(await readMatrixFile(bytes, name, variable), 2 ** 24);
const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
const compressedMat = (variable) => {
  const packed = deflateSync(variable);
  return Buffer.concat([matHeader(), words(15, packed.length), packed]);
};
/** The elements of a variable "A" up to its data. */
const head = (matClass, rows, columns) => words(6, 8, matClass, 0, 5, 8, rows, columns, 0x10001, 65);

describe.each(["plain.mat", "compressed.mat", "version73.mat", "octave/text.mat"])("%s", (name) => {
  test("dense, sparse, logical and in a struct", async () => {
    for (const variable of ["M", "S", "model.M"]) expect(await read(name, variable)).toEqual(M);
    expect((await read(name, "flags")).data).toEqual(WHOLE.data.map(Math.sign));
  });

  test("every numeric class", async () => {
    for (const type of [
      "int32",
      "float32",
      ...(name.includes("octave") ? [] : ["int8", "uint8", "int16", "uint16", "uint32", "int64", "uint64"]),
    ]) {
      expect(await read(name, type)).toEqual(WHOLE);
    }
  });

  test.each([
    [undefined, /several variables; set "variable" to one of "M", "S"/],
    ["m", /no variable "m"; use one of "M"/],
    ["model", /struct as "model"; use one of .*"model.M"/],
    ["model.A", /no variable "model.A"/],
    ["M.A", /variable "M": is not a struct/],
    ["text", /is text/],
    ["complex", /is complex/],
    ["pages", /is 2 by 2 by 2/],
    ["empty", /empty matrix/],
    ["holed", /row 1, column 2: is NaN/],
  ])("refuses %s", (variable, message) => expect(read(name, variable)).rejects.toThrow(message));
});

test("a big-endian .mat whose doubles are stored as small integers", async () => {
  const header = Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\x01\0MI`, "latin1");
  const variable = words(14, 48, 6, 8, 6, 0, 5, 8, 2, 1, 0x10001, 65 << 24, 0x40003, 0xfffe0007).swap32();
  expect([...(await read("a.mat", "A", Buffer.concat([header, variable]))).data]).toEqual([-2, 7]);
});

test.each([
  "c-order.npy",
  "fortran-order.npy",
  "big-endian.npy",
  "half.npy",
  "version2.npy",
  "savetxt.txt",
  "array.mtx",
  "coordinate.mtx",
  "csr.npz",
  "csc.npz",
  "coo.npz",
  "dia.npz",
  "indexed.csv",
  "octave/ascii.mat",
  "octave/zipped.mat",
])("%s", async (name) => expect(await read(name)).toEqual(M));

test.each(["plain.npz", "compressed.npz"])("%s", async (name) => {
  expect(await read(name, "M")).toEqual(M);
  expect(await read(name, "whole")).toEqual(WHOLE);
});

test.each([
  "1.5,0,-2\n0,0.25,3",
  "a;b;c\n1,5;0;-2\n0;0,25;3",
  ",0,1,2\n0,1.5,0,-2\n1,0,0.25,3",
  "1.5 0 -2;\n0 .25 3;",
  '"","V1","V2","V3"\n"1",1.5,0,-2\n"2",0,0.25,3',
  ",a,b,c\nx,1.5,0,-2\nv,0,0.25,3",
])("a matrix in text: %j", async (text) => expect(await read("m.csv", undefined, Buffer.from(text))).toEqual(M));

test("whole numbers between commas are columns", async () => {
  expect(await read("m.csv", undefined, Buffer.from("0,1\n0,0\n"))).toEqual({
    shape: [2, 2],
    data: Float64Array.of(0, 1, 0, 0),
    numbered: "alike",
  });
});

test.each(["version4.mat", "octave/version4.mat"])("%s", async (name) => {
  for (const variable of ["M", "S"]) expect(await read(name, variable)).toEqual(M);
});

test.each([
  ["diagonal", [2, 3], [2, 0, 0, 0, 2, 0]],
  ["permutation", [3, 3], [0, 0, 1, 1, 0, 0, 0, 1, 0]],
  ["range", [1, 4], [0, 0.1, 0.2, 0.3]],
  ["found", [4, 1], [1, 4, 5, 6]],
  ["scalar", [1, 1], [3]],
  ["bounds", [1, 2], [-Infinity, 2]],
  ["model.inner.S", M.shape, M.data],
])("Octave's text form of %s", async (variable, shape, data) => {
  expect(await read("octave/text.mat", variable)).toEqual({ shape, data: Float64Array.from(data) });
});

test("comments like Octave's above a table do not make it Octave's", async () => {
  expect(await read("m.csv", undefined, Buffer.from("# name: plant\n# type: linear\n1.5,0,-2\n0,0.25,3"))).toEqual(M);
});

test.each([
  ["coordinate pattern symmetric\n2 2 2\n1 1\n2 1", [1, 1, 1, 0]],
  ["coordinate real skew-symmetric\n% note\n\n2 2 1\n2 1 1.5D0", [0, -1.5, 1.5, 0]],
  ["Coordinate Integer General\r\n2 2 2\r\n1 2 1\r\n1 2 2\r\n", [0, 3, 0, 0]],
  ["array real symmetric\n2 2\n1\n2\n3", [1, 2, 2, 3]],
])("Matrix Market: %j", async (text, data) => {
  expect([...(await read("m.txt", undefined, Buffer.from(`%%MatrixMarket matrix ${text}`))).data]).toEqual(data);
});

test.each([
  ["coordinate real general\n2 2 2\n1 1 1", /3 numbers where its header says 6/],
  ["coordinate real general\n2 2 1\n0 1 1", /entry 1 is at row 0, column 1/],
  ["coordinate real general\n2 2 1\n1 1 1,5", /line 3: "1,5" is not a number/],
  ["coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", /entries in both/],
  ["coordinate complex general\n1 1 1\n1 1 1 1", /is complex/],
  ["array real general\n100000 100000\n1", /above the limit/],
  ["dense real general\n1 1\n1", /line 1: is not a banner/],
])("Matrix Market is refused: %j", (text, message) =>
  expect(read("m.mtx", undefined, Buffer.from(`%%MatrixMarket matrix ${text}`))).rejects.toThrow(message),
);

test("a file without variables has none but the one that MATLAB would name after it", async () => {
  for (const name of ["savetxt.txt", "c-order.npy", "array.mtx", "csr.npz"]) {
    await expect(read(name, "B")).rejects.toThrow(/no variable "B"/);
    expect(await read(name, name.split(".")[0])).toEqual(M);
  }
});

test("what cannot be read is told how to save again", async () => {
  await expect(read("octave/binary.mat")).rejects.toThrow(/Octave's own binary format.*"-v7"/);
  await expect(read("a.h5", "M", fixture("version73.mat").subarray(512))).rejects.toThrow(/plain HDF5.*"-v7"/);
  await expect(read("a.mat", "A", Buffer.from("MATLAB 7.3 MAT-file".padEnd(600)))).rejects.toThrow(/damaged/);
  await expect(read("octave/version4.mat", "text")).rejects.toThrow(/is text/);
  await expect(read("octave/version4.mat", "complex")).rejects.toThrow(/is complex/);
  await expect(read("octave/text.mat", "models")).rejects.toThrow(/array of structs/);
  for (const variable of ["cell", "handle"]) await expect(read("octave/text.mat", variable)).rejects.toThrow(/is text/);
  await expect(read("objects.npy")).rejects.toThrow(/plain array of real numbers/);
});

test("a changed number in a file with checksums is noticed", async () => {
  const npz = fixture("plain.npz");
  npz[npz.indexOf(Buffer.from(Float64Array.of(0.25).buffer)) + 3] ^= 1;
  await expect(read("plain.npz", "M", npz)).rejects.toThrow(/damaged/);
  const mat = fixture("compressed.mat");
  mat[128 + 8 + mat.readUInt32LE(132) - 1] ^= 1;
  await expect(read("compressed.mat", "M", mat)).rejects.toThrow(/damaged/);
});

test("a small file cannot claim or inflate to a huge matrix", async () => {
  const vast = compressedMat(Buffer.concat([words(14, 40), head(6, 1e6, 1e6)]));
  await expect(read("a.mat", "A", vast)).rejects.toThrow(/1000000 by 1000000 numbers, above the limit/);
  const claimed = compressedMat(Buffer.concat([words(14, 2 ** 31), head(6, 2, 2)]));
  await expect(read("a.mat", "A", claimed)).rejects.toThrow(/above the limit of 1024 MiB/);
  const hidden = compressedMat(Buffer.concat([words(14, 80), head(6, 2, 2), Buffer.alloc(2 ** 24)]));
  await expect(read("a.mat", "A", hidden)).rejects.toThrow(/wrong length/);
});
