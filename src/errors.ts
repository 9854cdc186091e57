/** Input that the user can correct. The message names the file (if any), the field and the fix. */
export class InputError extends Error {
  override readonly name = "InputError";

  /**
   * @param field Where the fault is, such as `system.A[1]`, `--x` or `line 3`; empty for the input as a whole.
   * @param detail What is wrong and how to fix it.
   */
  constructor(
    readonly field: string,
    readonly detail: string,
    readonly file?: string,
  ) {
    super([file, field, detail].filter(Boolean).join(": "));
  }

  /** The same fault, attributed to a file unless it already names one. */
  inFile(file: string): InputError {
    return this.file ? this : new InputError(this.field, this.detail, file);
  }
}
