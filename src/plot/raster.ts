// Small images, as PNG data inside an SVG.
import { zlibSync } from "fflate";
import { channels } from "./palette.js";

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const [INDEXED, TRUE_COLOR] = [3, 6];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
});

function bigEndian(value: number): number[] {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
}

function chunk(name: string, data: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(data.length + 12);
  bytes.set([...bigEndian(data.length), ...new TextEncoder().encode(name)]);
  bytes.set(data, 8);
  let crc = -1;
  for (let k = 4; k < data.length + 8; k++) crc = CRC_TABLE[(crc ^ bytes[k]) & 255] ^ (crc >>> 8);
  bytes.set(bigEndian(~crc), data.length + 8);
  return bytes;
}

function binaryString(bytes: Uint8Array): string {
  let result = "";
  for (let from = 0; from < bytes.length; from += 8192) {
    result += Reflect.apply(String.fromCharCode, null, bytes.subarray(from, from + 8192));
  }
  return result;
}

function pngUrl(width: number, height: number, colorType: number, colors: Uint8Array[], rows: Uint8Array): string {
  const parts = [
    Uint8Array.from(SIGNATURE),
    chunk("IHDR", [...bigEndian(width), ...bigEndian(height), 8, colorType, 0, 0, 0]),
    ...colors,
    chunk("IDAT", zlibSync(rows, { level: 1 })),
    chunk("IEND", []),
  ];
  return `data:image/png;base64,${btoa(parts.map(binaryString).join(""))}`;
}

/** A data URL. `colorAt` gives an index into the palette of at most 255 colours, or -1 for a clear pixel. */
export function rasterUrl(
  width: number,
  height: number,
  palette: readonly string[],
  colorAt: (column: number, row: number) => number,
): string {
  // Each row starts with its filter type, 0; colour 0 is the clear one.
  const rows = new Uint8Array((width + 1) * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) rows[row * (width + 1) + column + 1] = colorAt(column, row) + 1;
  }
  const colors = [chunk("PLTE", ["#808080", ...palette].flatMap(channels)), chunk("tRNS", [0])];
  return pngUrl(width, height, INDEXED, colors, rows);
}

/** A data URL of pixels given as red, green, blue and opacity, row by row. */
export function pixelsUrl(width: number, height: number, pixels: Uint8ClampedArray): string {
  const length = 4 * width;
  const rows = new Uint8Array((length + 1) * height);
  for (let row = 0; row < height; row++)
    rows.set(pixels.subarray(row * length, (row + 1) * length), row * (length + 1) + 1);
  return pngUrl(width, height, TRUE_COLOR, [], rows);
}
