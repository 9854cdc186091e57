import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parseDocument } from "../../../src/formats/documents/document.js";
import { parseProblem } from "../../../src/index.js";

const JSON_TEXT = readFileSync("examples/double-integrator.json", "utf8");
const YAML_TEXT = `
states: [x, y]   # y is no boolean
system:
  A: [[0, 1], [0, 0]]
  B:
    - [0]
    - [1]
control: {type: box, radius: [1]}
target:
  type: union
  of:
    - &near {type: ball, radius: 2.5e-1}
    - <<: *near
      center: [1, 0]
horizon: 2
`;

test.each(
  Object.entries({
    comments: `// above\n${JSON_TEXT.replace('"horizon": 2', '/* within */ "horizon": 2,')}`,
    "a byte-order mark": `\ufeff${JSON_TEXT}`,
    "UTF-16": Buffer.from(`\ufeff${JSON_TEXT}`, "utf16le"),
    "old Mac line ends": `// above\n${JSON_TEXT}`.replaceAll("\n", "\r"),
    "a code fence": `\`\`\`json\n${JSON_TEXT}\`\`\`\n`,
    "no-break spaces": JSON_TEXT.replaceAll("  ", "\u00a0\u00a0"),
    "a legacy encoding in a comment": Buffer.from(`// Störung\n${JSON_TEXT}`, "latin1"),
  }),
)("JSON with %s", async (_, source) => {
  expect((await parseProblem(source)).spec).toEqual(JSON.parse(JSON_TEXT));
});

test("YAML, with anchors and merges", async () => {
  for (const text of [YAML_TEXT, `%YAML 1.1\n---${YAML_TEXT}`]) {
    const { states, spec } = await parseProblem(text);
    expect(states).toEqual(["x", "y"]);
    expect(spec.target.of[1]).toEqual({ type: "ball", radius: 0.25, center: [1, 0] });
  }
});

const bomb = Array.from({ length: 12 }, (_, i) => `a${i}: &a${i} [${new Array(9).fill(i ? `*a${i - 1}` : 0)}]`).join(
  "\n",
);

test.each(
  [
    ["p.json", '{\n"horizon": 1,\n"horizon": 2}', /^p.json: line 3: repeats the key "horizon"/],
    ["p.yaml", "horizon: 1\nhorizon: 2", /^p.yaml: line 2: repeats the key "horizon"/],
    ["p.json", '{"a": 1\n"b": 2}', /line 2: .*put a comma/],
    ["p.json", '{\n"horizon": NaN}', /line 2: "NaN" is not valid JSON/],
    ["p.json", '{"a": [1,', /line 1: the JSON ends too early/],
    ["p.json", '{"__proto__": {"horizon": 1}}', /unknown key "__proto__"/],
    ["p.json", "[".repeat(100_000), /nested more than 32/],
    ["p.yaml", "[".repeat(100_000), /nested more than 32/],
    ["p.yaml", `${"- ".repeat(100_000)}1`, /nested more than 32/],
    ["p.yaml", bomb, /aliases expand/],
    ["p.yaml", "a: &a [*a]", /line 1: the alias "a"/],
    ["p.yaml", "a: 1\n---\nb: 2", /line 2: starts a second document/],
    ["p.yaml", "a: !!python/object:numpy.ndarray {}", /line 1: has a tag/],
    ["p.yaml", "a:\n\tb: 1", /line 2: is not valid YAML/],
    ["p.yaml", YAML_TEXT.replace("horizon: 2", "horizon: .nan"), /^p.yaml: horizon: is NaN/],
    ["p.yaml", "#".repeat(3 * 2 ** 20), /above the limit of 2 MiB/],
    ["p.json", `[${"[[],[],[],[],[],[],[]],".repeat(2 ** 17)}]`, /above 1048576 lists/],
    ["p.json", `[${"0,".repeat(2 ** 19)}]`, /list of more than 262144/],
    ["p.json", " \n", /is empty/],
    ["p.json", Buffer.from('{\n"states": ["ö"]}', "latin1"), /line 2: .*UTF-8/],
    ["p.json", readFileSync("test/fixtures/scipy/plain.mat"), /binary data/],
  ].map(([name, source, message]) => ({ name, source, message })),
)("refuses with $message", async ({ name, source, message }) => {
  await expect(parseProblem(source, name)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("an anchor may be used many times", async () => {
  const document = await parseDocument(`a: &a [1, 2]\nb: [${new Array(500).fill("*a")}]`);
  expect(document.b).toEqual(new Array(500).fill([1, 2]));
});
