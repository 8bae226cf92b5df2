// Shows the device's words as plain lines.

import { ui } from "./dom.js";
import { printable } from "./format.js";

const LINES_KEPT = 2000;
const LONGEST_LINE = 1000;
// eslint-disable-next-line no-control-regex -- colours, cursor moves, the bell, late replies, DEL
const TERMINAL_CODES = /\x1b(\[[0-?]*[ -/]*[@-~]?|[78c]|$)|[\x04\x06\x07\x15\x18\x7f]/g;
/** Such as the rest of a frame after a cancel. */
const BINARY = /\uFFFD([^\uFFFD]{0,8}\uFFFD){3,}/g;

/** The last line, as it came: an escape sequence may be split between two reads. */
let unfinished = "";
let lastLine = new Text();

/** What a terminal would leave of a line that goes back over itself, as a counter does. */
function overtyped(line: string): string {
  const cells: string[] = [];
  let column = 0;
  for (const character of line.replace(TERMINAL_CODES, "")) {
    if (character === "\r") column = 0;
    else if (character === "\b") column = Math.max(0, column - 1);
    else cells[column++] = character;
  }
  return printable(cells.join("")).replace(BINARY, "\uFFFD");
}

export function print(text: string): void {
  const { output } = ui;
  const lines = (unfinished + text).split("\n");
  unfinished = lines.pop() ?? "";
  if (unfinished.length > LONGEST_LINE) {
    lines.push(unfinished);
    unfinished = "";
  }
  lastLine.remove();
  lastLine = new Text(overtyped(unfinished));
  output.append(...lines.slice(-LINES_KEPT).map((line) => `${overtyped(line)}\n`), lastLine);
  while (output.childNodes.length > LINES_KEPT) output.firstChild?.remove();
}

export function clear(): void {
  unfinished = "";
  ui.output.replaceChildren();
}
