// The flags of every command that draws, and a figure in each format.
import { type Command, Option } from "commander";
import { type FigureOptions, InputError, svgToPdf, svgToPng } from "../node/index.js";
import { extensionOf } from "./files.js";
import { parseNumber } from "./options.js";

export interface FigureFlags extends Pick<FigureOptions, "title" | "size" | "equal" | "theme"> {
  xlabel?: string;
  ylabel?: string;
  dpi?: number;
}

export const PICTURES = [".png", ".svg", ".pdf"];

const SIDES = { least: 100, most: 8000 };
const DPIS = { least: 24, most: 1200 };
const MOST_PNG_PIXELS = 1e8;
const PIXELS_PER_INCH = 96;

function parseSize(text: string): FigureOptions["size"] {
  const [width, height] = /^(\d+)\s*[x×]\s*(\d+)$/i.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (Math.min(width, height) >= SIDES.least && Math.max(width, height) <= SIDES.most) return { width, height };
  const fix = `write WIDTHxHEIGHT in whole pixels from ${SIDES.least} to ${SIDES.most}, such as 640x480`;
  throw new InputError("--size", `is ${JSON.stringify(text)}; ${fix}`);
}

function parseDpi(text: string): number {
  const dpi = parseNumber(text, "--dpi");
  if (dpi >= DPIS.least && dpi <= DPIS.most) return dpi;
  throw new InputError("--dpi", `is ${dpi}; give a number from ${DPIS.least} to ${DPIS.most}, such as 300`);
}

function pngScale({ size, dpi }: FigureFlags): number {
  return dpi ? dpi / PIXELS_PER_INCH : size ? 1 : 2;
}

export function withFigureFlags(command: Command): Command {
  return command
    .optionsGroup("Picture:")
    .option("--title <text>", 'its title; "" for none')
    .option("--xlabel <text>", "the horizontal axis's label, with its unit (default: the name)")
    .option("--ylabel <text>", "the second axis's label")
    .option("--size <WIDTHxHEIGHT>", "in pixels, legend included; 96 make an inch", parseSize)
    .option("--dpi <number>", "a PNG's dots per inch (default: 96 with --size, else 192)", parseDpi)
    .option("--equal", "make a unit as long on every axis")
    .addOption(new Option("--theme <name>", "its colours (default: light)").choices(["light", "dark"]))
    .optionsGroup("Options:")
    .hook("preAction", () => {
      const flags = command.opts<FigureFlags>();
      if (flags.size && flags.size.width * flags.size.height * pngScale(flags) ** 2 > MOST_PNG_PIXELS) {
        throw new InputError("--dpi", "makes more than 100 million pixels at this --size; lower one of them");
      }
    });
}

export function figureOptions({ title, xlabel, ylabel, size, equal, theme }: FigureFlags): FigureOptions {
  return { title, xLabel: xlabel, yLabel: ylabel, size, equal, theme };
}

export function isPicture(path: string): boolean {
  return PICTURES.includes(extensionOf(path));
}

/** The figure in the format that the path's extension picks. */
export async function pictureFor(path: string, svg: string, flags: FigureFlags): Promise<string | Uint8Array> {
  if (extensionOf(path) === ".png") return svgToPng(svg, pngScale(flags));
  return extensionOf(path) === ".pdf" ? svgToPdf(svg) : svg;
}
