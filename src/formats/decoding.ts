// From bytes to text, whatever editor or spreadsheet saved them.
import { InputError } from "../errors.js";

export function checkSize(bytes: number, limit: number, fix = "split or shrink it"): void {
  if (bytes <= limit) return;
  throw new InputError(
    "",
    `holds ${Math.ceil(bytes / 2 ** 20)} MiB, above the limit of ${limit / 2 ** 20} MiB; ${fix}`,
  );
}

/** Whether the bytes open with these characters, each standing for one byte. */
export function startsWith(bytes: Uint8Array, mark: string): boolean {
  return [...mark].every((character, i) => bytes[i] === character.charCodeAt(0));
}

/** A piece of the user's text, short and free of control characters, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function listNames(names: readonly string[]): string {
  return names.slice(0, 12).map(quote).join(", ") + (names.length > 12 ? ", …" : "");
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** TextDecoder has no UTF-32. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const pieces: string[] = [];
  for (let from = 0; from + 4 <= bytes.length; from += 4096) {
    const codes = Array.from({ length: Math.min(4096, bytes.length - from) >> 2 }, (_, i) =>
      view.getUint32(from + 4 * i, littleEndian),
    );
    pieces.push(String.fromCodePoint(...codes.map((code) => (code > 0x10ffff ? 0xfffd : code))));
  }
  return pieces.join("");
}

function decodeBytes(bytes: Uint8Array, fallback: string): string {
  // Without a byte-order mark, the zeros beside the first ASCII character give a wide encoding away.
  const zeros = [0, 1, 2, 3].map((i) => (bytes[i] === 0 ? "0" : "x")).join("");
  if (startsWith(bytes, "\xff\xfe\0\0") || zeros === "x000") return decodeUtf32(bytes, true);
  if (startsWith(bytes, "\0\0\xfe\xff") || zeros === "000x") return decodeUtf32(bytes, false);
  if (startsWith(bytes, "\xff\xfe") || zeros.startsWith("x0")) return new TextDecoder("utf-16le").decode(bytes);
  if (startsWith(bytes, "\xfe\xff") || zeros.startsWith("0x")) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder(startsWith(bytes, "\xef\xbb\xbf") ? "utf-8" : fallback).decode(bytes);
  }
}

/**
 * The text, with "\n" for every line end and Markdown code fences blanked.
 * @param fallback The encoding of bytes that are not Unicode. With "utf-8" they become U+FFFD.
 */
export function decodeText(source: string | Uint8Array, fallback: "utf-8" | "windows-1252"): string {
  if (typeof source !== "string" && (startsWith(source, "PK\x03\x04") || startsWith(source, "\xd0\xcf\x11\xe0"))) {
    throw new InputError("", "is a workbook or an archive, not text; save it as plain text (CSV for a table)");
  }
  const text = (typeof source === "string" ? source : decodeBytes(source, fallback))
    .replace(/\r\n?/g, "\n")
    .replace(/^\ufeff+|^```.*/gm, "");
  const zero = text.indexOf("\0");
  if (zero >= 0) throw new InputError(`line ${lineAt(text, zero)}`, "holds binary data; save the file as plain text");
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}
