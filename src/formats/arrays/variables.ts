import { InputError } from "../../errors.js";
import { listNames, quote } from "../decoding.js";

/** The variable of that name; with no name, the only one. */
export function chooseVariable<Variable>(variables: ReadonlyMap<string, Variable>, name: string | undefined): Variable {
  const names = [...variables.keys()];
  if (names.length === 0) throw new InputError("", "holds no variables; save the matrix in it");
  if (name === undefined && names.length > 1) {
    throw new InputError("", `holds several variables; set "variable" to one of ${listNames(names)}`);
  }
  const variable = variables.get(name ?? names[0]);
  if (variable !== undefined) return variable;
  throw new InputError("", `has no variable ${quote(name ?? "")}; use one of ${listNames(names)}`);
}
