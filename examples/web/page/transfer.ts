// Runs one transfer as the form describes it, and gives the verdict.

import { receive, send, YmodemError } from "../lib/index.js";
import type { Connection } from "./connection.js";
import { type Notice, ui } from "./dom.js";
import { totalSize } from "./format.js";
import { Meter } from "./meter.js";
import { print } from "./output.js";
import { offerToSave } from "./received.js";
import { isLoady } from "./u-boot.js";
import * as verdict from "./verdict.js";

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
    command: command || undefined,
    signal,
    onText: print,
    onProgress: meter.update.bind(meter),
  } as const;
  const run = async (port: SerialPort, alreadyRead: Uint8Array): Promise<Notice> => {
    if (files) {
      await send(port, files, {
        ...options,
        alreadyRead,
        blocks: protocol === "xmodem-1k" ? "long" : undefined,
        earlyFirstBlock: isLoady(command),
      });
      return verdict.sent(files);
    }
    const arrived = await receive(port, options);
    offerToSave(arrived);
    return verdict.received(arrived);
  };
  try {
    return await connection.lend(run);
  } catch (error) {
    const arrived = error instanceof YmodemError ? error.files : [];
    offerToSave(arrived);
    return verdict.failed(error, arrived);
  }
}
