// NumPy's .npz: a ZIP archive of .npy files.
// fflate does not verify an entry's CRC, and zip.js, which does, takes longer to load than a small problem takes to solve.
import { InputError } from "../../errors.js";
import { bytesAt, damaged, inflateExactly, viewOf } from "../binary.js";
import type { Content } from "../variables.js";
import { readNpy } from "./npy.js";
import { readScipySparse } from "./scipy-sparse.js";

const END_MARK = 0x06054b50;
const ENTRY_MARK = 0x02014b50;
const [STORED, DEFLATED] = [0, 8];
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 255);

/** An entry's 46 bytes in the central directory, by the array's name. */
function readDirectory(bytes: Uint8Array): Map<string, DataView> {
  const view = viewOf(bytes);
  let end = bytes.length - 22;
  while (end >= 0 && view.getUint32(end, true) !== END_MARK) end--;
  if (end < 0) throw damaged("it has no list of contents");
  const entries = new Map<string, DataView>();
  let offset = view.getUint32(end + 16, true);
  for (let left = view.getUint16(end + 10, true); left > 0; left--) {
    const entry = viewOf(bytesAt(bytes, offset, 46));
    if (entry.getUint32(0, true) !== ENTRY_MARK) throw damaged("its list of contents is broken");
    const [name, extra, comment] = [28, 30, 32].map((field) => entry.getUint16(field, true));
    entries.set(new TextDecoder().decode(bytesAt(bytes, offset + 46, name)).replace(/\.npy$/, ""), entry);
    offset += 46 + name + extra + comment;
  }
  return entries;
}

/** The bytes as a deflate stream of uncompressed blocks. */
function storedBlocks(bytes: Uint8Array): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  for (let from = 0; from <= bytes.length; from += 65_535) {
    const block = bytes.subarray(from, from + 65_535);
    const { length } = block;
    blocks.push(Uint8Array.of(length < 65_535 ? 1 : 0, length, length >> 8, ~length, ~length >> 8), block);
  }
  return blocks;
}

async function readEntry(bytes: Uint8Array, entry: DataView): Promise<Uint8Array> {
  const method = entry.getUint16(10, true);
  if (entry.getUint16(8, true) & 1 || (method !== STORED && method !== DEFLATED)) {
    throw new InputError("", "is encrypted or compressed in an unusual way; write it with numpy.savez");
  }
  const [checksum, packed, size, offset] = [16, 20, 24, 42].map((field) => entry.getUint32(field, true));
  const local = viewOf(bytesAt(bytes, offset, 30));
  const body = bytesAt(bytes, offset + 30 + local.getUint16(26, true) + local.getUint16(28, true), packed);
  // Gzip is the same deflate stream followed by the same CRC and size, so the platform's inflater checks both.
  const trailer = new Uint8Array(Uint32Array.of(checksum, size).buffer);
  const pieces = [GZIP_HEADER, ...(method === STORED ? storedBlocks(body) : [body]), trailer];
  return inflateExactly(pieces, "gzip", size);
}

/** The archive's arrays, or the one matrix that scipy.sparse.save_npz spreads over several. */
export async function openNpz(bytes: Uint8Array, limit: number): Promise<Content> {
  const entries = readDirectory(bytes);
  if (entries.has("[Content_Types].xml") || entries.has("mimetype")) {
    throw new InputError("", "is a workbook; save the sheet as CSV");
  }
  const read = (name: string): Promise<Uint8Array> => {
    const entry = entries.get(name);
    if (!entry) throw damaged(`it lacks the array ${name}`);
    return readEntry(bytes, entry);
  };
  if (["format", "shape", "data"].every((name) => entries.has(name))) return readScipySparse(read, limit);
  return new Map([...entries.keys()].map((name) => [name, async () => readNpy(await read(name), limit)]));
}
