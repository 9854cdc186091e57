import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { npyHeader } from "../../../src/formats/arrays/npy.js";
import { readPointsFile } from "../../../src/formats/arrays/read-array.js";

const CLEAN = [1.5, -0.25, -2, 30];
const CSV = "x,v\n1.5,-0.25\n-2,30\n";

async function read(content, states = ["x", "v"], named = true, warnings = []) {
  const onWarning = (message) => warnings.push(message);
  return [...(await readPointsFile(Buffer.from(content), "points.csv", { states, named, onWarning }))];
}

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const npy = (shape, numbers) => Buffer.concat([npyHeader(shape), Buffer.from(Float64Array.from(numbers).buffer)]);

describe("an ordinary file gives the clean file's points", () => {
  test.each(
    Object.entries({
      "no header": "1.5,-0.25\n-2,30",
      "UTF-8 mark": `\ufeff${CSV}`,
      "UTF-16": Buffer.from(`\ufeff${CSV}`, "utf16le"),
      "UTF-16 with no mark": Buffer.from(CSV, "utf16le"),
      "UTF-16, big-endian": Buffer.from(`\ufeff${CSV}`, "utf16le").swap16(),
      "UTF-32": utf32(`\ufeff${CSV}`),
      "a Windows-1252 title": Buffer.from(`Störung\n${CSV}`, "latin1"),
      CRLF: CSV.replaceAll("\n", "\r\n"),
      CR: CSV.replaceAll("\n", "\r"),
      "semicolons and decimal commas": "x;v\n1,5;-0,25\n-2;30\n",
      "the same with no header": "1,5;-0,25\n-2;30\n",
      "quoted decimal commas": 'x,v\n"1,5","-0,25"\n-2,30\n',
      "spaces and decimal commas": "1,5 -0,25\n-2 30\n",
      tabs: CSV.replaceAll(",", "\t"),
      "aligned columns": "   1.5e+00  -2.5e-01\n  -2.0D+00   3.0e+01\n",
      "spaces after commas": '"x", "v"\n1.5, -0.25\n-2 , 30\n',
      "a title and details": `Start states\nRun,3\nExported,2024-01-02\n\n${CSV}`,
      "a title and no header": "Start states, \n1.5,-0.25\n-2,30\n",
      "a title that mentions the states": "Samples of v and x\n1.5 -0.25\n-2 30\n",
      "a title that opens with a number": "2 start states\n1.5,-0.25\n-2,30\n",
      comments: "# first\n% second\nx,v\n1.5,-0.25 # near\n// third\n-2,30\n",
      "NumPy's commented header": "# v x\n-0.25 1.5\n30 -2\n",
      "a commented header with its own separator": "# made today\n# v,x\n-0.25 1.5\n30 -2\n",
      "a commented header that leaves out the index": "# v x\n0 -0.25 1.5\n1 30 -2\n",
      "blank and bare rows": "\nx,v,\n\n1.5,-0.25,\n  \n-2,30,\n,,\n",
      "Excel's sep line": "sep=;\nx;v\n1.5;-0.25\n-2;30\n",
      "order and case": "V, X\n-0.25,1.5\n30,-2\n",
      "units in the header": "v (m/s),x [m]\n-0.25,1.5\n30,-2\n",
      "a row of units": "x,v\nm,m/s\n1.5,-0.25\n-2,30\n",
      "pandas' index": ",x,v\n7,1.5,-0.25\n3,-2,30\n",
      "pandas' unnamed columns": ",0,1\n0,1.5,-0.25\n1,-2,30\n",
      "an index headed #": "#,v,x\n1,-0.25,1.5\n2,30,-2\n",
      "labels and no header": "near,1.5,-0.25\nfar,-2,30\n",
      "R's row names": '"x" "v"\n"1" 1.5 -0.25\n"2" -2 30\n',
      "MATLAB's column names": "Var1,Var2\n1.5,-0.25\n-2,30\n",
      "notes with separators and line ends": 'x,note,v\n1.5,"a, b\n1,2,3",-0.25\n-2,5" pipe,30\n',
      "joined files": "x,v,note\n1.5,-0.25,a\nx,v,note\n-2,30,b\n",
      "joined files with commented headers": "# x v\n1.5 -0.25\n# x v\n-2 30\n",
      "a Markdown table": "```\n| x | v |\n|---|---|\n| 1.5 | −0.25 |\n| −2 | 30 |\n```\n",
      ".npy": npy([2, 2], CLEAN),
    }),
  )("%s", async (_, content) => {
    expect(await read(content)).toEqual(CLEAN);
  });

  test("thousands, where the file shows which mark groups them", async () => {
    expect(await read('x,v\n"1,234.5","2,000"\n')).toEqual([1234.5, 2000]);
    expect(await read("x;v\n2.000;1.234,5\n")).toEqual([2000, 1234.5]);
    expect(await read("x;v\n1\u00a0234,5;1,250\n")).toEqual([1234.5, 1.25]);
  });

  test("an index and no header, once three rows show it", async () => {
    const warnings = [];
    expect(await read("1,1.5,-0.25\n2,-2,30\n3,0,0\n", undefined, true, warnings)).toEqual([...CLEAN, 0, 0]);
    expect(warnings).toEqual(["the first column is taken for an index"]);
    await expect(read("0,0,0\n1,1,1\n")).rejects.toThrow("has 3 columns");
  });

  test("a first row that looks like units is a point", async () => {
    expect(await read("x,v\n-1,1\n0,0\n")).toEqual([-1, 1, 0, 0]);
    await expect(read("x,v\n(1),(2)\n0,0\n")).rejects.toThrow("line 2");
  });

  test("one state", async () => {
    expect(await read("1.5\n-2\n", ["x"])).toEqual([1.5, -2]);
    expect(await read("x\n1,5\n-2,5\n", ["x"])).toEqual([1.5, -2.5]);
    expect(await read(",x\n0,4\n1,5\n", ["x"])).toEqual([4, 5]);
    expect(await read(npy([3], [1, 2, 3]), ["x"])).toEqual([1, 2, 3]);
  });

  test("states that differ only in case, or have awkward names", async () => {
    expect(await read("X,x\n1,2\n", ["x", "X"])).toEqual([2, 1]);
    expect(await read("x(2),x(1)\n1,2\n", ["x(1)", "x(2)"])).toEqual([2, 1]);
    expect(await read('"a,b",\'=c\n1,2\n', ["=c", "a,b"])).toEqual([2, 1]);
  });

  test("no points", async () => {
    for (const content of ["", "x,v\n", "# nothing\n", npy([0, 2], [])]) expect(await read(content)).toEqual([]);
  });

  test("a first point of 0,1 is kept", async () => {
    const warnings = [];
    expect(await read("0,1\n1.5,2.5\n", undefined, true, warnings)).toEqual([0, 1, 1.5, 2.5]);
    expect(warnings[0]).toContain("pandas");
  });

  test("pandas' numbered header is known by the way in which whole numbers are written below it", async () => {
    const warnings = [];
    expect(await read("0,1\n1.5,-0.25\n-2.0,30.0\n", undefined, true, warnings)).toEqual(CLEAN);
    expect(warnings[0]).toContain("taken for pandas' header");
  });

  test("a commented header with a stray name is followed if the states that it names are in place", async () => {
    const warnings = [];
    expect(await read("# x,vel\n1.5,-0.25\n-2,30\n", undefined, true, warnings)).toEqual(CLEAN);
    expect(warnings).toEqual(['line 1 names the columns "x", "vel", which are taken for "x", "v"']);
  });

  test("unnamed states take any header's columns in order, and say so", async () => {
    const warnings = [];
    expect(await read(CSV, ["x1", "x2"], false, warnings)).toEqual(CLEAN);
    expect(warnings[0]).toContain("taken in order");
  });

  test("any numbers, in any dialect", async () => {
    const number = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer({ min: -3, max: 3 }));
    const dialect = fc.constantFrom([",", "."], [";", "."], [";", ","], ["\t", ","], [" ", "."], [" ", ","]);
    const property = fc.asyncProperty(
      fc.array(fc.tuple(number, number, number), { minLength: 1 }),
      dialect,
      fc.boolean(),
      async (rows, [separator, mark], headed) => {
        const lines = rows.map((row) => row.map((entry) => String(entry).replace(".", mark)).join(separator));
        const text = [...(headed ? [["a", "b", "c"].join(separator)] : []), ...lines].join("\n");
        expect(await read(text, ["a", "b", "c"])).toEqual(rows.flat().map((entry) => entry + 0));
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 300 });
  });
});

describe("a faulty or ambiguous file is refused with its line and the cause", () => {
  test.each(
    [
      ["x,v\n1,2\n3,NaN\n", /line 3, column 2: "NaN" is not a finite/],
      ["nan,nan\n1,2\n", /line 1, column 1/],
      ["x,v\n1e999,2\n", /line 2, column 1/],
      ["x,v\n0x10,2\n", /line 2, column 1/],
      ["x,v\n#N/A,2\n1,2\n", /line 2, column 1: "#N\/A"/],
      ["x,v\n1,2\n#DIV/0!,2\n", /line 3, column 1/],
      ["x,v\n#WERT!\n1,2\n", /line 2/],
      ["x,v\n,2\n", /line 2, column 1: is empty/],
      ["x,v\nfoo,bar\n1,2\n", /line 2, column 1/],
      ["about 1,2\n3,4\n", /line 1, column 1/],
      ["1;2\n3,4\n5,6\n", /line 1: has 1 column/],
      ["1,2\n3\n", /line 2: has 1 cell/],
      ["1,2\n3,4,5\n", /line 2: has 3 cells/],
      ["4,2,3\n7,4,5\n", /line 1: has 3 columns; give 2/],
      ["x,v\n1,5,2,5\n", /line 2: .*decimal commas/],
      ["x,speed\n1,2\n", /line 1: has no column for the state "v"/],
      ["a,b\n1,2\n", /line 1: has no column for the state "x"/],
      ["x,v,x\n1,2,3\n", /line 1: has 2 columns for the state "x"/],
      ["x;v\n1,234;2\n", /line 2, column 1: "1,234" may be 1234 or 1.234/],
      ["x;v\n0,5;1.234\n", /line 2, column 2: "1.234" may be/],
      ["x;v\n0,5;0.5\n", /line 2, column 2: .*decimal point where other cells have a comma/],
      ["n x v\n1 2 3\n2 4\n", /line 3: has 2 cells/],
      ["# x v\n1 2\n# v x\n3 4\n", /line 3: .*another order/],
      ["# vel,x\n1,2\n", /line 1: has no column for the state "v" among "vel", "x"/],
      ["% v pos\n1 2\n", /line 1: has no column for the state "x"/],
      ["# vel [m/s], x [m]\n# second run\n1,2\n", /line 1: has no column for the state "v"/],
      ["# x,x\n1,2\n", /line 1: has 2 columns for the state "x"/],
      ["# x,v\n1,2\n# vel,x\n3,4\n", /line 3: has no column for the state "v"/],
      ["no numbers here\n", /line 1: starts no table/],
      [npy([2, 3], [1, 2, 3, 4, 5, 6]), /shape \(2, 3\); transpose it/],
      [npy([2, 2], [1, 2, Number.NaN, 4]), /row 2, column 1: is NaN/],
      [npy([2, 2], [1, 2, 3]), /cut short/],
      [npy([1e9, 2], []), /above the limit/],
    ].map(([content, message]) => ({ content, message })),
  )("$message", async ({ content, message }) => {
    await expect(read(content)).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
  });

  test("one state and a comma, with no header to say what the comma is", async () => {
    await expect(read("3,5\n2,5\n", ["x"])).rejects.toThrow(/line 1: .*a header settles it/);
  });
});
