// SVG to PNG and PDF, with a font of their own so that a machine with none draws the same picture.
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";
import { InputError } from "../errors.js";

const POINTS_PER_PIXEL = 72 / 96;

function fontFile(): string {
  return createRequire(import.meta.url).resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf");
}

/** Renders a figure at `scale` pixels for each of the SVG's. */
export async function svgToPng(svg: string, scale = 2): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js");
  const renderer = new Resvg(svg, {
    fitTo: { mode: "zoom", value: scale },
    font: { loadSystemFonts: false, fontFiles: [fontFile()], defaultFontFamily: "DejaVu Sans" },
    logLevel: "off",
  });
  return renderer.render().asPng();
}

/** A figure as one page of its own size, at 96 pixels to the inch. Lines stay vectors, and text stays text in an embedded font. */
export async function svgToPdf(svg: string): Promise<Uint8Array> {
  const lengths = /^<svg [^>]*?width="([\d.]+)" height="([\d.]+)"/.exec(svg);
  if (!lengths) throw new InputError("svg", "is not a figure; pass the text that a function such as mapFigure returns");
  const [width, height] = lengths.slice(1).map((length) => Number(length) * POINTS_PER_PIXEL);
  const [{ default: Document }, { default: draw }] = await Promise.all([import("pdfkit"), import("svg-to-pdfkit")]);
  const font = fontFile();
  const document = new Document({
    size: [width, height],
    margin: 0,
    font,
    pdfVersion: "1.4",
    info: { Creator: "hopf-reach" },
  });
  draw(document, svg, 0, 0, {
    fontCallback: () => font,
    warningCallback(message) {
      throw new Error(`the figure could not be written as PDF: ${message}`);
    },
  });
  document.end();
  return buffer(document);
}
