import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { matHeader } from "../../../src/formats/arrays/mat-write.js";
import { readMatrixFile } from "../../../src/formats/arrays/read-array.js";

const M = { shape: [2, 3], data: Float64Array.of(1.5, 0, -2, 0, 0.25, 3) };
const WHOLE = { shape: [2, 3], data: Float64Array.of(1, 0, 2, 0, 100, 3) };

const fixture = (name) => readFileSync(`test/fixtures/scipy/${name}`);
const read = (name, variable, bytes = fixture(name)) => readMatrixFile(bytes, name, variable);
const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
const compressedMat = (variable) => {
  const packed = deflateSync(variable);
  return Buffer.concat([matHeader(), words(15, packed.length), packed]);
};
/** The elements of a variable "A" up to its data. */
const head = (matClass, rows, columns) => words(6, 8, matClass, 0, 5, 8, rows, columns, 0x10001, 65);

describe.each(["plain.mat", "compressed.mat"])("%s", (name) => {
  test("dense, sparse, logical and in a struct", async () => {
    for (const variable of ["M", "S", "model.M"]) expect(await read(name, variable)).toEqual(M);
    expect((await read(name, "flags")).data).toEqual(WHOLE.data.map(Math.sign));
  });

  test("every numeric class", async () => {
    for (const type of ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32"]) {
      expect(await read(name, type)).toEqual(WHOLE);
    }
  });

  test.each([
    [undefined, /several variables; set "variable" to one of "M", "S"/],
    ["m", /no variable "m"; use one of "M"/],
    ["model", /use one of "model.name", "model.M"/],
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

test.each(["c-order.npy", "fortran-order.npy", "big-endian.npy", "half.npy", "version2.npy", "savetxt.txt"])(
  "%s",
  async (name) => expect(await read(name)).toEqual(M),
);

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
  });
});

test("other versions are told how to save again", async () => {
  await expect(read("version4.mat")).rejects.toThrow(/not a MAT-file of version 5 to 7.*"-v7"/);
  await expect(read("a.mat", "A", Buffer.from("MATLAB 7.3 MAT-file".padEnd(600)))).rejects.toThrow(/7\.3.*"-v7"/);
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
  const sparse = compressedMat(Buffer.concat([words(14, 40), head(5, 1e6, 1e6)]));
  await expect(read("a.mat", "A", sparse)).rejects.toThrow(/1000000 by 1000000 numbers, above the limit/);
  const claimed = compressedMat(Buffer.concat([words(14, 2 ** 31), head(6, 2, 2)]));
  await expect(read("a.mat", "A", claimed)).rejects.toThrow(/above the limit of 1024 MiB/);
  const hidden = compressedMat(Buffer.concat([words(14, 80), head(6, 2, 2), Buffer.alloc(2 ** 24)]));
  await expect(read("a.mat", "A", hidden)).rejects.toThrow(/wrong length/);
});
