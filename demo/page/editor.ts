// The problem's text: typed, pasted, chosen or dropped.
import { MOST_TEXT_BYTES } from "../link.js";
import type { Constraint, Fault, NamedText, Opened } from "../protocol.js";
import type { View } from "../view.js";
import { ask } from "./client.js";
import { byId, create } from "./dom.js";
import { current, open, subscribe } from "./store.js";

const TYPING_PAUSE_MILLISECONDS = 350;
const editor = byId<HTMLTextAreaElement>("editor");
/** The files of this visit, the latest first, since a scenario may name one. */
const openedFiles: NamedText[] = [];
let timer: ReturnType<typeof setTimeout> | undefined;

export function showPanel(name: "view" | "problem"): void {
  byId<HTMLInputElement>(`panel-${name}`).checked = true;
  document.body.dataset.panel = name;
}

/** Marks the faulty field on a copy of the text that lies behind the editor. */
function showFault(fault?: Fault): void {
  const [message, text, span] = [byId("fault"), editor.value, fault?.span];
  message.hidden = !fault;
  message.textContent = fault ? `${fault.line ? `Line ${fault.line}: ` : ""}${fault.message}` : "";
  editor.ariaInvalid = String(!!fault);
  const mark = create("mark", {}, (span && text.slice(...span)) || " ");
  byId("marks").replaceChildren(...(span ? [text.slice(0, span[0]), mark, `${text.slice(span[1])}\n\n`] : []));
  if (span && document.activeElement !== editor) editor.scrollTop = mark.offsetTop - editor.clientHeight / 3;
  byId("marks").scrollTo(editor.scrollLeft, editor.scrollTop);
}

/** An edit that keeps the states keeps the view too, with the size factors and moves reset so that the picture is the text's. */
function keptView(next: Opened): Partial<View> {
  const before = current();
  if (!before || JSON.stringify(next.states) !== JSON.stringify(before.opened.states)) return {};
  const time = before.view.time === before.opened.horizon ? next.horizon : before.view.time;
  return { ...before.view, time, control: 1, disturbance: 1, target: 1, moves: [] };
}

async function apply(keepView: boolean): Promise<void> {
  const text = editor.value;
  const tooLong = new Blob([text]).size > MOST_TEXT_BYTES;
  const fault = tooLong
    ? { message: "This page takes 4 MB at most; use the `hopf` command." }
    : await open({ text }, keepView ? keptView : undefined);
  if (editor.value === text) showFault(fault);
}

/** Shows a text that came from outside the editor, with its fault if it has one. */
export function offerText(text: string): Promise<void> {
  showPanel("problem");
  editor.value = text;
  return apply(false);
}

/** Windows tools save UTF-16, with a mark at the start. */
async function readFile(file: File): Promise<NamedText> {
  const bytes = new Uint8Array(await file.slice(0, MOST_TEXT_BYTES + 1).arrayBuffer());
  const text = new TextDecoder(bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8").decode(bytes);
  if (file.size <= MOST_TEXT_BYTES && !text.includes("\0")) return { name: file.name, text };
  throw new Error(`${file.name} is neither a problem nor a scenario; give JSON or YAML of at most 4 MB.`);
}

async function offerFiles(chosen: FileList | null | undefined): Promise<void> {
  if (!chosen?.length) return;
  try {
    const files = await Promise.all([...chosen].map(readFile));
    await offerText(await ask("join", files, openedFiles));
    openedFiles.unshift(...files);
  } catch (error) {
    showPanel("problem");
    showFault({ message: (error as Error).message });
  }
}

/** Puts the picture's constraints into the text, and adds one if asked. A text that is being edited is left alone. */
async function rewrite(added?: Constraint): Promise<void> {
  const before = editor.value;
  if (timer !== undefined || editor.ariaInvalid === "true") return;
  const text = await ask("rewrite", current().view, added);
  if (editor.value !== before) return;
  editor.value = text;
  if (added) await apply(true);
}

function watchDrops(): void {
  const hasFile = (event: DragEvent): boolean => !!event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFile(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!hasFile(event)) return;
    event.preventDefault();
    offerFiles(event.dataTransfer?.files);
  });
  addEventListener("paste", ({ target, clipboardData }) => {
    if (target instanceof Element && target.matches("textarea, [type=number]")) return;
    const text = clipboardData?.getData("text") ?? "";
    if (/system|pursuit|problem/.test(text)) offerText(text);
    else offerFiles(clipboardData?.files);
  });
}

export function startEditor(): void {
  let rewritten = false;
  editor.addEventListener("beforeinput", () => {
    rewritten ||= editor.selectionEnd - editor.selectionStart === editor.value.length;
  });
  editor.addEventListener("input", () => {
    clearTimeout(timer);
    byId("marks").replaceChildren();
    timer = setTimeout(() => {
      // A text that replaces the whole of the old one is a new problem, and gets a window of its own.
      timer = undefined;
      apply(!rewritten);
      rewritten = false;
    }, TYPING_PAUSE_MILLISECONDS);
  });
  editor.addEventListener("scroll", () => byId("marks").scrollTo(editor.scrollLeft, editor.scrollTop));
  const chooser = byId<HTMLInputElement>("file");
  byId("choose-file").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", async () => {
    await offerFiles(chooser.files);
    chooser.value = "";
  });
  for (const name of ["view", "problem"] as const)
    byId(`panel-${name}`).addEventListener("change", () => showPanel(name));
  for (const key of ["within", "obstacles"] as const) byId(`add-${key}`).addEventListener("click", () => rewrite(key));
  watchDrops();
  let moveTimer: ReturnType<typeof setTimeout> | undefined;
  subscribe(({ opened, view }, before) => {
    if (opened !== before?.opened && view.text === undefined) setText(opened.text);
    if (opened === before?.opened ? view.moves === before.view.moves : view.moves.length === 0) return;
    clearTimeout(moveTimer);
    moveTimer = setTimeout(() => current().opened === opened && rewrite(), TYPING_PAUSE_MILLISECONDS);
  });
}

export function setText(text: string): void {
  clearTimeout(timer);
  timer = undefined;
  editor.value = text;
  showFault();
}
