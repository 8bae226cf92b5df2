// The two functions of the module.

import { Core } from "./core.js";
import { YmodemError } from "./error.js";
import type { Options, ReceiveOptions, SendOptions, Settings } from "./options.js";
import { receiveSettings, sendSettings } from "./options.js";
import { checkPort, type Port } from "./port.js";
import { Run } from "./run.js";
import { Sink } from "./sink.js";
import { Source } from "./source.js";

/**
 * Sends files, and resolves once the receiver has acknowledged them all. `confirmed` tells if it
 * acknowledged the end of the batch too, which a bootloader that reboots at once does not.
 *
 * It first reads every file, and leaves the port untouched if it cannot.
 *
 * Both of the port's streams must be unlocked, and are so again afterwards.
 *
 * @throws {YmodemError} if the transfer fails, and `TypeError` for a wrong argument.
 */
export async function send(
  port: Port,
  files: File | Iterable<File>,
  options: SendOptions = {},
): Promise<{ confirmed: boolean }> {
  const core = await transfer(port, new Source(files), sendSettings(options), options);
  return { confirmed: core.delivered?.confirmed ?? false };
}

/**
 * Receives files. Their names have no folders, but are otherwise the sender's choice.
 *
 * Both of the port's streams must be unlocked, and are so again afterwards.
 *
 * @throws {YmodemError} if the transfer fails, and `TypeError` for a wrong argument.
 */
export async function receive(port: Port, options: ReceiveOptions = {}): Promise<File[]> {
  const sink = new Sink(options.maxBytes);
  try {
    await transfer(port, sink, receiveSettings(options), options);
  } catch (error) {
    if (error instanceof YmodemError) error.files = sink.files;
    throw error;
  }
  return sink.files;
}

async function transfer(port: Port, storage: Source | Sink, settings: Settings, options: Options) {
  checkPort(port);
  const core = await Core.start(storage, settings);
  // A device may erase itself at our first word, so a bad file has to fail before that.
  if (storage instanceof Source) await storage.load(options.signal);
  await new Run(core, port, storage, options).toEnd();
  return core;
}
