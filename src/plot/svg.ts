// SVG as text. Whatever passes through here stays text.

export type Attributes = Readonly<Record<string, string | number | undefined>>;

export const FONT_SIZE = 13;

/** Escapes markup, and replaces the characters that XML cannot hold at all. */
export function escapeText(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD")
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A length in pixels, to a hundredth. */
export function pixels(length: number): string {
  return String(Math.round(length * 100) / 100);
}

/** An element whose `children` are markup already. Numbers are written to two decimals. */
export function element(name: string, attributes: Attributes, children: readonly string[] = []): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${typeof value === "number" ? pixels(value) : escapeText(value)}"`,
  );
  return `<${name}${written.join("")}${children.length > 0 ? `>${children.join("")}</${name}>` : "/>"}`;
}

export function text(content: string, attributes: Attributes): string {
  return element("text", attributes, [escapeText(content)]);
}

/** The part of a drawing inside path data. Figures in one page share their names, so the clip is named for its shape. */
export function clipped(d: string, svg: string): string {
  let hash = 0;
  for (let k = 0; k < d.length; k++) hash = (Math.imul(hash, 31) + d.charCodeAt(k)) >>> 0;
  const clip = element("clipPath", { id: `set-${hash}` }, [element("path", { d, "clip-rule": "evenodd" })]);
  return d && clip + element("g", { "clip-path": `url(#set-${hash})` }, [svg]);
}

/** A generous estimate for DejaVu Sans, the widest of the fonts that a viewer may use. */
export function textWidth(content: string, size = FONT_SIZE): number {
  const width = (character: string): number => {
    if (/[ .,:;'()|ijlftr]/.test(character)) return 0.36;
    return /[mwMW=−+<>%@]|[^\0-\u2e7f]/.test(character) ? 0.92 : 0.64;
  };
  return size * [...content].reduce((sum, character) => sum + width(character), 0);
}

/** Shortens a text to fit a width. */
export function fitText(content: string, width: number, size = FONT_SIZE): string {
  if (textWidth(content, size) <= width) return content;
  const characters = [...content].slice(0, Math.max(0, Math.ceil(width / (0.36 * size))));
  while (characters.length > 0 && textWidth(`${characters.join("")}…`, size) > width) characters.pop();
  return `${characters.join("")}…`;
}

/** Breaks a text between words into lines that fit a width. The last of `most` lines is shortened if it must be. */
export function wrapText(content: string, width: number, size: number, most: number): string[] {
  const lines: string[] = [];
  for (const word of content ? content.split(" ") : []) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length === most || (lines.length > 0 && textWidth(longer, size) <= width))
      lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.map((line) => fitText(line, width, size));
}

/** Lines of text, `row` pixels apart from `y` down. */
export function textLines(lines: readonly string[], attributes: Attributes & { y: number }, row: number): string {
  return lines.map((line, k) => text(line, { ...attributes, y: attributes.y + k * row })).join("");
}

/** A number for a label: at most `digits` significant digits, and a true minus sign. */
export function formatNumber(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6);
  return (plain ? String(rounded) : rounded.toExponential().replace("e+", "e")).replaceAll("-", "−");
}
