/** The end of a command by a signal, with the exit status that stands for it. */
export class Interrupted extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}
