// The page's elements. Text only ever enters them as text nodes, never as markup.

function find<T extends HTMLElement>(id: string, type: new () => T): T {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

const box = (id: string) => find(id, HTMLElement);
const button = (id: string) => find(id, HTMLButtonElement);
const input = (id: string) => find(id, HTMLInputElement);
const select = (id: string) => find(id, HTMLSelectElement);

export const ui = {
  unsupported: box("unsupported"),
  connectForm: box("connect-form"),
  baud: select("baud"),
  connect: button("connect"),
  portState: box("port-state"),
  portProblem: box("port-problem"),
  transferForm: box("transfer-form"),
  choices: find("choices", HTMLFieldSetElement),
  waySend: input("way-send"),
  drop: box("drop"),
  files: input("files"),
  chosen: box("chosen"),
  chosenNote: box("chosen-note"),
  command: input("command"),
  protocol: select("protocol"),
  startRow: box("start-row"),
  start: button("start"),
  cancel: button("cancel"),
  hint: box("hint"),
  meter: box("meter"),
  activity: box("activity"),
  percent: box("percent"),
  bar: find("bar", HTMLProgressElement),
  amount: box("amount"),
  timeLeft: box("time-left"),
  verdict: box("verdict"),
  received: box("received"),
  earlier: find("earlier", HTMLDetailsElement),
  earlierFiles: box("earlier-files"),
  output: box("output"),
  clear: button("clear"),
  typeForm: box("type-form"),
  typed: input("typed"),
};

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

export interface Notice {
  tone: "success" | "failure" | "neutral";
  title: string;
  detail: string;
  /** For whoever helps the customer. It is folded away. */
  cause?: string;
}

export function show(place: HTMLElement, { tone, title, detail, cause }: Notice): void {
  place.className = `notice ${tone}`;
  place.hidden = false;
  place.replaceChildren(create("strong", title), create("p", detail));
  if (!cause) return;
  place.append(create("details", create("summary", "Technical details"), create("p", cause)));
}
