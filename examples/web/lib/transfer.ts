// The run loop, for both directions.

import { type Action, Core } from "./core.js";
import { YmodemError } from "./error.js";
import { Line } from "./line.js";
import type { Options, ReceiveOptions, SendOptions, Settings } from "./options.js";
import { receiveSettings, sendSettings } from "./options.js";
import { checkPort, type Port } from "./port.js";
import { Sink } from "./sink.js";
import { Source } from "./source.js";
import { Words } from "./words.js";

/**
 * Sends files, and resolves once the receiver has acknowledged them all. `confirmed` tells if it
 * acknowledged the end of the batch too, which a bootloader that reboots at once does not.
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
  const words = new Words(options.onText, storage instanceof Sink);
  await new Run(core, new Line(port, options.timeoutMs), storage, words, options).toEnd();
  return core;
}

class Run {
  /** Why this side gave up, unless it was the signal. The machine only knows that it did. */
  #stop: { reason: unknown } | undefined;
  #reported = "";

  constructor(
    private readonly core: Core,
    private readonly line: Line,
    private readonly storage: Source | Sink,
    private readonly words: Words,
    private readonly options: Options,
  ) {}

  async toEnd(): Promise<void> {
    const { command, signal } = this.options;
    const abort = () => {
      this.line.cancel();
    };
    try {
      signal?.addEventListener("abort", abort);
      if (command !== undefined && !signal?.aborted) {
        await this.line.write(new TextEncoder().encode(`${command}\r`));
      }
      while (!(await this.#step()));
    } finally {
      await this.line.stopReading();
      this.#callUser(() => {
        this.words.end(this.line.input);
      });
      // The ACK of the batch's end shows that everything has arrived.
      if (!this.core.delivered?.confirmed) await this.line.flush();
      this.line.close();
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Polls once, and tells if the transfer has succeeded. */
  async #step(): Promise<boolean> {
    const { core, line } = this;
    if (this.#stop || this.options.signal?.aborted) {
      // With every file acknowledged, a port that vanishes is a bootloader that reboots.
      if (core.delivered) return true;
      core.cancel();
      line.cancel();
    }
    const { action, used } = core.poll(line.nowMs(), line.input);
    const heard = line.input.subarray(0, used);
    line.input = line.input.subarray(used);
    this.#callUser(() => {
      this.words.heard(heard);
      this.#report();
    });

    if (action.kind === "done") return true;
    if (action.kind === "failed") throw this.#firstCause(action.error);
    try {
      await this.#act(action);
    } catch (reason) {
      if (!this.options.signal?.aborted) this.#giveUp(reason);
    }
    return false;
  }

  async #act(action: Action): Promise<void> {
    if (action.kind === "transmit") {
      this.words.sent(action.bytes);
      await this.line.write(action.bytes);
    } else if (action.kind === "wait") {
      await this.line.wait(action.ms);
    } else {
      const work = this.storage.settle();
      if (work) await this.line.waitFor(work);
    }
  }

  #callUser(call: () => void): void {
    try {
      call();
    } catch (reason) {
      this.#giveUp(reason);
    }
  }

  #giveUp(reason: unknown): void {
    this.#stop ??= { reason };
    this.line.cancel();
  }

  #report(): void {
    const [{ onProgress }, { counts }, { name }] = [this.options, this.core, this.storage];
    if (!onProgress || !counts || name === undefined) return;
    const progress = { name, ...counts };
    const summary = Object.values(progress).join();
    if (summary === this.#reported) return;
    this.#reported = summary;
    onProgress(progress);
  }

  #firstCause(error: YmodemError): unknown {
    if (error.code !== "cancelled") return error;
    if (this.#stop) return this.#stop.reason;
    return new YmodemError(error.code, error.message, { cause: this.options.signal?.reason });
  }
}
