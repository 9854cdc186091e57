// The server: a line of JSON in, a line of JSON out. docs/reference/protocol.md describes them.
import { mkdirSync } from "node:fs";
import * as z from "zod";
import { LIMITS } from "../../limits.js";
import { InputError, type Report, type SolverOptions } from "../../node/index.js";
import { checkNesting } from "../../problem/normalize.js";
import { validate } from "../../problem/validate.js";
import { counted } from "../report.js";
import { print } from "../terminal.js";
import { packedJson, plainJson } from "./arrays.js";
import { endWith, nameDirectory } from "./lifetime.js";
import { linesOf } from "./lines.js";
import { PROTOCOL, Service } from "./methods.js";

const requestSchema = z.strictObject({
  protocol: z.literal(PROTOCOL).optional(),
  id: z.union([z.string(), z.number()]).nullish(),
  method: z.string(),
  params: z.unknown().optional(),
  cwd: z.string().optional(),
  packed: z.boolean().optional(),
});

function parseLine(line: string | null): Record<string, unknown> {
  if (line === null) {
    throw new InputError("request", `is longer than ${LIMITS.jsonBytes} bytes; send its arrays as files`);
  }
  try {
    return objectOf(JSON.parse(line), "request");
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new InputError("request", `is not JSON (${error.message}); send one object on each line`);
  }
}

function objectOf(value: unknown, field: string): Record<string, unknown> {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new InputError(field, "is not an object; give one, in braces");
}

function enter(directory: string): void {
  try {
    process.chdir(directory);
  } catch {
    throw new InputError("cwd", `${directory} cannot be entered; name a directory`);
  }
}

function describe(error: unknown): object {
  if (error instanceof InputError) return { kind: "input", message: error.message, field: error.field };
  return { kind: "failure", message: error instanceof Error ? error.message : String(error) };
}

/** @param places.home The directory of a request that names none. */
async function answer(
  line: string | null,
  service: Service,
  places: { home: string; directory: string },
): Promise<string> {
  let id: unknown = null;
  try {
    const { params = {}, ...head } = parseLine(line);
    if (typeof head.id === "string" || typeof head.id === "number") id = head.id;
    checkNesting(params);
    if ((head.protocol ?? PROTOCOL) !== PROTOCOL) {
      throw new InputError("protocol", `is not ${PROTOCOL}; use the client that came with this version of hopf`);
    }
    const { method, cwd = places.home, packed } = validate(requestSchema, head);
    if (!Object.hasOwn(service.methods, method)) {
      throw new InputError("method", `is unknown; give one of ${Object.keys(service.methods).join(", ")}`);
    }
    enter(cwd);
    // Made no sooner than it is needed, and again if a cleaner has removed it from under a long session.
    if (packed || method === "hello") mkdirSync(places.directory, { recursive: true, mode: 0o700 });
    const warnings: string[] = [];
    const result: Partial<Report> = await service.methods[method](objectOf(params, "params"), (text) =>
      warnings.push(text),
    );
    warnings.push(...(result.warnings ?? []));
    if (result.unconverged)
      warnings.push(`${counted(result.unconverged, "answer")} did not meet the tolerance; see "converged"`);
    return packed ? packedJson({ id, result, warnings }, places.directory) : plainJson({ id, result, warnings });
  } catch (error) {
    return JSON.stringify({ id, error: describe(error) });
  }
}

export async function serve({ parent, ...options }: SolverOptions & { parent?: number }): Promise<void> {
  const places = { home: process.cwd(), directory: nameDirectory() };
  const service = new Service(options, places.directory);
  if (parent) endWith(parent, places.directory);
  try {
    for await (const line of linesOf(process.stdin, LIMITS.jsonBytes)) {
      if (line?.trim() !== "") await print(`${await answer(line, service, places)}\n`);
    }
  } finally {
    service.dispose();
  }
}
