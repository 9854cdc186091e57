// A stream's lines. Node's readline has no limit, and one line too long for a string would end the process.
const NEWLINE = 0x0a;

/** Each line's text, or null for one of more than `mostBytes`. */
export async function* linesOf(input: AsyncIterable<Buffer>, mostBytes: number): AsyncGenerator<string | null> {
  let pieces: Buffer[] = [];
  let size = 0;
  const add = (piece: Buffer): void => {
    size += piece.length;
    if (size <= mostBytes) pieces.push(piece);
  };
  const take = (): string | null => {
    const line = size <= mostBytes ? Buffer.concat(pieces).toString() : null;
    [pieces, size] = [[], 0];
    return line;
  };
  for await (const chunk of input) {
    let from = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, from)) {
      add(chunk.subarray(from, end));
      from = end + 1;
      yield take();
    }
    add(chunk.subarray(from));
  }
  if (size > 0) yield take();
}
