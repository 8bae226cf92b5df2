// The page's state, and the controls that change it.

import { refuseDrop, refuseFiles } from "./choice.js";
import { Connection } from "./connection.js";
import { type Notice, show, ui } from "./dom.js";
import { names, size, totalSize } from "./format.js";
import { clear } from "./output.js";
import { putAway } from "./received.js";
import { transfer } from "./transfer.js";
import { isLoady } from "./u-boot.js";
import * as verdict from "./verdict.js";

type State =
  | { is: "unsupported" | "closed" | "changing" | "lost" }
  | { is: "open"; connection: Connection }
  | { is: "transferring"; connection: Connection; abort: AbortController };

let state: State = { is: "serial" in navigator ? "closed" : "unsupported" };
let files: File[] = [];

const baudRate = () => Number(ui.baud.value);

/** Why a transfer cannot start. */
function obstacle(): string | undefined {
  if (!("connection" in state)) return "Connect to the device first.";
  if (!ui.waySend.checked) return undefined;
  if (files.length === 0) return "Choose a file first.";
  if (files.length === 1) return undefined;
  if (ui.protocol.value !== "ymodem") return "XMODEM takes one file.";
  return isLoady(ui.command.value) ? "This command takes one file." : undefined;
}

function render(): void {
  const [isConnected, isBusy] = ["connection" in state, state.is === "transferring"];
  const unconnected = state.is === "lost" ? "The device was disconnected" : "Not connected";
  ui.portState.textContent = isConnected ? `Connected at ${baudRate()} baud` : unconnected;
  ui.portState.classList.toggle("connected", isConnected);
  ui.baud.disabled = state.is !== "closed" && state.is !== "lost";
  ui.connect.disabled = isBusy || state.is === "unsupported";
  ui.connect.textContent = isConnected ? "Disconnect" : "Choose a port";
  ui.connect.classList.toggle("primary", !isConnected);

  ui.choices.disabled = isBusy || state.is === "unsupported";
  ui.drop.hidden = !ui.waySend.checked;
  ui.chosen.textContent = files.length > 0 ? names(files) : "Choose a file";
  ui.chosenNote.textContent = files.length > 0 ? size(totalSize(files)) : "or drop it here";
  ui.start.textContent = ui.waySend.checked ? "Send" : "Receive";
  ui.start.disabled = isBusy || obstacle() !== undefined;
  ui.startRow.hidden = isBusy;
  ui.meter.hidden = !isBusy;
  const isCancelling = state.is === "transferring" && state.abort.signal.aborted;
  ui.cancel.textContent = isCancelling ? "Cancelling…" : "Cancel";
  ui.hint.textContent = obstacle() ?? "";
  ui.typed.disabled = state.is !== "open";
}

function enter(next: State): void {
  state = next;
  render();
}

async function connect(): Promise<void> {
  ui.portProblem.hidden = true;
  enter({ is: "changing" });
  try {
    const port = await navigator.serial.requestPort();
    const connection = await Connection.open(port, baudRate(), () => void disconnect("lost"));
    enter({ is: "open", connection });
  } catch (error) {
    const wasDismissed = error instanceof DOMException && error.name === "NotFoundError";
    if (!wasDismissed) show(ui.portProblem, verdict.cannotOpen(error));
    enter({ is: "closed" });
  }
}

async function disconnect(outcome: "closed" | "lost"): Promise<void> {
  if (!("connection" in state)) return;
  const { connection } = state;
  enter({ is: "changing" });
  await connection.close();
  enter({ is: outcome });
}

function clearOutcome(): void {
  ui.verdict.replaceChildren();
  putAway();
}

async function start(connection: Connection): Promise<void> {
  const running = { is: "transferring", connection, abort: new AbortController() } as const;
  clearOutcome();
  enter(running);
  ui.meter.focus(); // Not the button, or a second press of Enter would cancel.
  const chosen = ui.waySend.checked ? files : undefined;
  show(ui.verdict, await transfer(connection, chosen, running.abort.signal));
  if (state === running) enter({ is: "open", connection });
  ui.verdict.focus();
}

function choose(chosen: File[], refusal: Notice | undefined = refuseFiles(chosen)): void {
  if (chosen.length === 0 || ui.choices.disabled) return;
  files = refusal ? [] : chosen; // An earlier choice must not go out in its place.
  ui.files.value = ""; // Or choosing the same file again, once rebuilt, would go unnoticed.
  ui.waySend.checked = true;
  clearOutcome();
  if (refusal) show(ui.verdict, refusal);
  render();
}

function onSubmit(form: HTMLElement, act: () => void): void {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}

onSubmit(ui.connectForm, () => {
  if (state.is === "open") void disconnect("closed");
  else if (state.is === "closed" || state.is === "lost") void connect();
});
onSubmit(ui.transferForm, () => {
  if (state.is === "open" && !obstacle()) void start(state.connection);
});
onSubmit(ui.typeForm, () => {
  if (state.is === "open") state.connection.type(ui.typed.value);
  ui.typed.value = "";
});
ui.cancel.addEventListener("click", () => {
  if (state.is === "transferring") state.abort.abort();
  render();
});
ui.clear.addEventListener("click", clear);
ui.choices.addEventListener("input", render);
ui.files.addEventListener("change", () => {
  choose([...(ui.files.files ?? [])]);
});

// The whole page takes a dropped file: otherwise the browser would leave the page to open it.
for (const type of ["dragover", "dragleave", "drop"] as const) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    ui.drop.classList.toggle("over", type === "dragover" && !ui.choices.disabled);
    if (type === "drop") choose([...event.dataTransfer.files], refuseDrop(event.dataTransfer));
  });
}
addEventListener("beforeunload", (event) => {
  if (state.is === "transferring") event.preventDefault();
});

if (state.is === "unsupported") show(ui.unsupported, verdict.unsupported());
render();
