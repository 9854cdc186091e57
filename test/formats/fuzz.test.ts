// Damaged files give an answer or an InputError. HOPF_FUZZ_RUNS sets a longer run.
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readMatrixFile, readPointsFile } from "../../src/formats/arrays/read-array.js";
import { toDense } from "../../src/formats/sparse.js";
import { InputError, parseProblem } from "../../src/index.js";

const numRuns = Number(process.env.HOPF_FUZZ_RUNS ?? 1500);
const TOKENS = [
  ...",;|\"'#%&*!:-.eE019[]{}()<>? \t\n\r\\/\0",
  "\xff\xff\xff\x7f",
  "\0\0\0\0",
  "\xff\xfe",
  "<<: ",
  "1e999",
  "x",
  "v",
];

const edit = fc.tuple(
  fc.nat(),
  fc.constantFrom("insert", "replace", "replace", "remove", "repeat", "cut"),
  fc.oneof(
    fc.constantFrom(...TOKENS).map((token) => Buffer.from(token, "latin1")),
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
  ),
);

function damage(original, edits) {
  return edits.reduce((bytes, [place, action, piece]) => {
    const at = place % (bytes.length + 1);
    const resume = {
      insert: at,
      replace: at + piece.length,
      remove: at + piece.length,
      repeat: at >> 1,
      cut: bytes.length,
    };
    const added = action === "insert" || action === "replace" ? [piece] : [];
    return Buffer.concat([bytes.subarray(0, at), ...added, bytes.subarray(resume[action])]);
  }, original);
}

async function fuzz(samples, read, share = 1) {
  const outcomes = { read: 0, refused: 0 };
  const property = fc.asyncProperty(
    fc.constantFrom(...samples),
    fc.array(edit, { minLength: 1, maxLength: 4 }),
    async (sample, edits) => {
      try {
        await read(damage(Buffer.from(sample.content), edits), sample);
        outcomes.read++;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        outcomes.refused++;
      }
    },
  );
  await fc.assert(property, { seed: 6, numRuns: share * numRuns, unbiased: true });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(0);
}

test.each([
  ["Level 5", /scipy.(plain|compressed).mat/, ["M", "S", "model.M", "int64"], 0.5],
  ["Level 4", /version4/, ["M", "S"], 0.3],
  ["HDF5", /version73/, ["M", "S", "model.M", "int64"], 0.2],
  ["Octave text", /text.mat|zipped/, ["M", "S", "model.inner.S", "int32", "range", "permutation", "diagonal"], 0.5],
  ["Matrix Market", /mtx$/, [undefined], 0.3],
  ["NumPy", /npy$|(plain|compressed).npz/, [undefined, "M"], 0.5],
  ["SciPy sparse", /(csr|csc|coo|dia).npz/, [undefined], 0.2],
  ["delimited text", /txt$|csv$|ascii/, [undefined], 0.3],
])("matrix files: %s", (_, pattern, variables, share) => {
  const names = readdirSync("test/fixtures", { recursive: true }).filter((name) => pattern.test(name));
  const samples = names.flatMap((name) =>
    variables.map((variable) => ({ name, variable, content: readFileSync(`test/fixtures/${name}`) })),
  );
  const read = async (bytes, { name, variable }) => {
    const { shape, data } = toDense(await readMatrixFile(bytes, name, variable), 2 ** 16);
    expect(data.length).toBe(shape.reduce((count, length) => count * length, 1));
    expect(data.some(Number.isNaN)).toBe(false);
  };
  return fuzz(samples, read, share);
});

test("points files", () => {
  const texts = [
    'Title\n,"x",v\n0,1.5,-2e3\n1,"2",.5\n',
    "# v x\n1,5 2\n3 4\n",
    "1;2,5\r\n3;4\r\n",
    ",0,1\n0,1,2\n",
    "x,v\nm,m/s\n1,2\n",
  ];
  return fuzz(
    texts.map((content) => ({ content })),
    async (bytes) => {
      const points = await readPointsFile(bytes, "p.csv", { states: ["x", "v"], named: true });
      expect(points.length % 2).toBe(0);
      expect(points.every(Number.isFinite)).toBe(true);
    },
  );
});

test("problem files", () => {
  const yaml =
    "system:\n  A: &a [[0, 1], [0, 0]]\n  B: *a\ncontrol: &c {type: ball, radius: 1}\ntarget:\n  <<: *c\nhorizon: 2\n";
  const samples = [
    { name: "p.json", content: readFileSync("examples/double-integrator.json") },
    {
      name: "p.json",
      content:
        '{"system":{"A":0,"B":[1,2]},"control":{"type":"Ball","radius":1},"target":{"type":"box","min":-Infinity,"max":1},"horizon":2}',
    },
    { name: "p.yaml", content: yaml },
  ];
  return fuzz(samples, (bytes, { name }) => parseProblem(bytes, name));
});

test("long runs of one token end in an answer or a refusal", async () => {
  for (const token of [...TOKENS, '",', '"\n', "1,", " #", "# x\n", "-|"]) {
    for (const opening of ["", "x,v\n1,2\n"]) {
      const bytes = Buffer.from(`${opening}${token.repeat(20_000)}z`, "latin1");
      const reads = [
        readPointsFile(bytes, "p.csv", { states: ["x", "v"], named: true }),
        readMatrixFile(bytes, "m.csv"),
      ];
      for (const { reason } of await Promise.allSettled(reads)) if (reason) expect(reason).toBeInstanceOf(InputError);
    }
  }
});
