// A view as the fragment of a URL. Links are kept in lecture notes: version 1 must always open.
import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";
import { clamp, FACTOR_RANGES, isDrawable, MOST_PURSUERS, type View, type ViewAxis } from "./view.js";

const VERSION = "1";
export const MOST_TEXT_BYTES = 4 * 2 ** 20;

let packed = { text: "", code: "" };

/** Deflated, in URL-safe base 64. */
function pack(text: string): string {
  if (packed.text !== text) {
    const code = btoa(strFromU8(deflateSync(strToU8(text)), true));
    packed = { text, code: code.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "") };
  }
  return packed.code;
}

function unpack(code: string): string {
  try {
    const bytes = strToU8(atob(code.replaceAll("-", "+").replaceAll("_", "/")), true);
    const text = inflateSync(bytes, { out: new Uint8Array(MOST_TEXT_BYTES + 1) });
    if (text.length <= MOST_TEXT_BYTES) return strFromU8(text);
  } catch {
    // Reported below.
  }
  throw new Error("its problem is cut short or damaged");
}

export function writeLink(view: Partial<View>): string {
  const { text, x, y, z, at, moves, earlier, members, feedback, equal, example, ...plain } = view;
  const fields = [
    ["v", VERSION],
    ["example", example || undefined],
    ...Object.entries({ x, y, z }).map(([key, axis]) => [key, axis && `${axis.state}:${axis.from}:${axis.to}`]),
    ...Object.entries(at ?? {}).map(([state, value]) => ["at", `${state}:${value}`]),
    ...(moves ?? []).map(({ state, obstacle, by }) => ["move", `${state}:${obstacle}:${by}`]),
    ...Object.entries({ earlier, members, feedback, equal }).map(([key, flag]) => [
      key,
      flag === undefined ? flag : Number(flag),
    ]),
    ...Object.entries(plain).sort(),
    ["problem", text && pack(text)],
  ];
  const query = new URLSearchParams(
    fields.filter(([, value]) => value !== undefined).map((field) => field.map(String)),
  );
  return `#${String(query).replaceAll("%3A", ":").replaceAll("%2C", ",")}`;
}

function readNumbers(key: string, entries: string[], count: number): number[] {
  const numbers = entries.map((entry) => (entry.trim() ? Number(entry) : Number.NaN));
  if (numbers.length !== count || !numbers.every(Number.isFinite)) throw new Error(`its "${key}" is damaged`);
  return numbers;
}

/** A name, which may hold colons itself, and then `count` numbers. */
function readNamed(key: string, field: string, count: number): [string, number[]] {
  const parts = field.split(":");
  return [parts.slice(0, -count).join(":"), readNumbers(key, parts.slice(-count), count)];
}

function readAxis(key: string, field: string): ViewAxis {
  const [state, [from, to]] = readNamed(key, field, 2);
  if (!isDrawable({ state, from, to })) throw new Error(`its "${key}" has no usable range`);
  return { state, from, to };
}

/** The parts of a view that a link gives. Throws an error that says what is wrong with a link that cannot be read. */
export function readLink(fragment: string): Partial<View> {
  const query = new URLSearchParams(fragment.replace(/^#/, ""));
  if ((query.get("v") ?? VERSION) !== VERSION) throw new Error("it was made by a newer version of this page");
  const view: Partial<View> = query.has("x") ? { at: {} } : {};
  for (const [key, field] of query) {
    const numbers = (count: number): number[] => readNumbers(key, field.split(","), count);
    if (key === "example") view.example = field;
    else if (key === "problem") view.text = unpack(field);
    else if (key === "pursuers") view.pursuers = clamp(Math.round(numbers(1)[0]), [1, MOST_PURSUERS]);
    else if (key === "x" || key === "y" || key === "z") view[key] = readAxis(key, field);
    else if (key === "time") view.time = numbers(1)[0];
    else if (key === "quantity") view.quantity = field === "time" ? "time" : "value";
    else if (key === "earlier" || key === "members" || key === "feedback" || key === "equal") view[key] = field === "1";
    else if (key === "control" || key === "disturbance" || key === "target")
      view[key] = clamp(numbers(1)[0], FACTOR_RANGES[key]);
    else if (key === "start") view.start = numbers(2) as View["start"];
    else if (key === "camera") view.camera = numbers(3) as View["camera"];
    else if (key === "at") {
      const [state, [value]] = readNamed(key, field, 1);
      view.at = { ...view.at, [state]: value };
    } else if (key === "move") {
      const [state, [obstacle, by]] = readNamed(key, field, 2);
      view.moves = [...(view.moves ?? []), { obstacle, state, by }];
    }
  }
  return view;
}
