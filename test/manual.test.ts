// The manual hangs together: every link leads somewhere, and every page is listed.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

const pages = readdirSync("docs", { recursive: true })
  .map((name) => `docs/${name.replaceAll("\\", "/")}`)
  .filter((page) => page.endsWith(".md"));

const prose = (page) => readFileSync(page, "utf8").replace(/^```[\s\S]*?^```/gm, "");

const linksOf = (page) =>
  [...prose(page).matchAll(/\]\(([^)\s]+)\)|src="([^"]+)"/g)]
    .map(([, link, image]) => link ?? image)
    .filter((link) => !link.startsWith("https:"))
    .map((link) => link.split("#"))
    .map(([path, anchor]) => ({ page, path: path ? posix.join(posix.dirname(page), path) : page, anchor }));

const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

test("every link leads to a file, and to a heading in it", () => {
  const links = ["README.md", ...pages].flatMap(linksOf);
  expect(links.length).toBeGreaterThan(pages.length);
  expect(
    links.filter(({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor))),
  ).toEqual([]);
});

test("the README lists every page", () => {
  const listed = linksOf("README.md").map(({ path }) => path);
  expect(pages.filter((page) => !listed.includes(page))).toEqual([]);
});
