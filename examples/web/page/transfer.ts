// Runs one transfer as the form describes it, and gives the verdict.

import { receive, send, YmodemError } from "../lib/index.js";
import type { Connection } from "./connection.js";
import { create, type Notice, ui } from "./dom.js";
import { printable, size, totalSize } from "./format.js";
import { Meter } from "./meter.js";
import { print } from "./output.js";
import * as verdict from "./verdict.js";

/** U-Boot takes the first block at once, but asks for it only after 4 s. */
const U_BOOT_COMMAND = /(^|;)\s*loady(\s|;|$)/;

function offerToSave(files: readonly File[]): void {
  for (const file of files) {
    const [name, link] = [printable(file.name), create("a", "Save")];
    link.href = URL.createObjectURL(file);
    link.download = name;
    link.ariaLabel = `Save ${name}`;
    ui.received.prepend(create("li", create("span", name), create("span", size(file.size)), link));
  }
}

/** Sends `files`, or receives if there are none to give. */
export async function transfer(
  connection: Connection,
  files: readonly File[] | undefined,
  signal: AbortSignal,
): Promise<Notice> {
  const [command, protocol] = [ui.command.value, ui.protocol.value];
  const meter = files ? new Meter("Sending", totalSize(files)) : new Meter("Receiving");
  const options = {
    mode: protocol === "ymodem" ? "ymodem" : "xmodem",
    signal,
    onText: print,
    onProgress: meter.update.bind(meter),
  } as const;
  try {
    return await connection.lend(async (port) => {
      if (command) connection.type(command);
      if (files) {
        await send(port, files, {
          ...options,
          blocks: protocol === "xmodem-1k" ? "long" : undefined,
          earlyFirstBlock: U_BOOT_COMMAND.test(command),
        });
        return verdict.sent(files);
      }
      const arrived = await receive(port, options);
      offerToSave(arrived);
      return verdict.received(arrived);
    });
  } catch (error) {
    if (error instanceof YmodemError) offerToSave(error.files);
    return verdict.failed(error);
  }
}
