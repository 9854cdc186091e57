// SVG to PNG, with a font of its own so that a machine with none draws the same picture.
import { createRequire } from "node:module";

/** Renders a figure at `scale` pixels for each of the SVG's. */
export async function svgToPng(svg: string, scale = 2): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js");
  const fontFile = createRequire(import.meta.url).resolve("dejavu-fonts-ttf/ttf/DejaVuSans.ttf");
  const renderer = new Resvg(svg, {
    fitTo: { mode: "zoom", value: scale },
    font: { loadSystemFonts: false, fontFiles: [fontFile], defaultFontFamily: "DejaVu Sans" },
    logLevel: "off",
  });
  return renderer.render().asPng();
}
