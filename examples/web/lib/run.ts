// The run loop, for both directions.

import type { Action, Core } from "./core.js";
import { Drain, noteFailure } from "./drain.js";
import { YmodemError } from "./error.js";
import { Line } from "./line.js";
import type { Options, SendOptions } from "./options.js";
import type { Port } from "./port.js";
import type { Sink } from "./sink.js";
import { Source } from "./source.js";
import { DeviceText } from "./text.js";

/** How long a cancel waits for the reply to our frame. */
const REPLY_MS = 1000;
const SHORTEST_FRAME = 132;

export class Run {
  readonly #line: Line;
  readonly #text: DeviceText;
  /** Until the command is typed there is no peer, but a prompt that must get none of our bytes. */
  #hasPeer: boolean;
  /** What the drain has kept for a sender, which takes it before any other input. */
  #request: Uint8Array = new Uint8Array();
  /** Why this side gave up, unless it was the signal. The machine only knows that it did. */
  #stop: { reason: unknown } | undefined;
  #reported = "";
  /** Until when a reply to our latest frame is expected; 0 once anything has come. */
  #replyDueMs = 0;

  constructor(
    private readonly core: Core,
    private readonly port: Port,
    private readonly storage: Source | Sink,
    private readonly options: Options & Pick<SendOptions, "alreadyRead">,
  ) {
    this.#line = new Line(port, options.timeoutMs);
    this.#text = new DeviceText(core, options.onText, this.#giveUp.bind(this));
    this.#hasPeer = options.command === undefined;
  }

  async toEnd(): Promise<void> {
    const [line, { signal }] = [this.#line, this.options];
    const abort = line.cancel.bind(line);
    try {
      signal?.addEventListener("abort", abort);
      if (signal?.aborted) abort();
      await this.#orGiveUp(this.#prepare());
      while (!(await this.#step()));
    } catch (error) {
      if (this.#mayLeaveBytes(error)) noteFailure(this.port);
      throw error;
    } finally {
      await line.stopReading();
      this.#text.end(line.input);
      // The ACK of the batch's end shows that everything has arrived.
      if (!this.core.delivered?.confirmed) await line.flush();
      line.close();
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Clears the line, and types the command. */
  async #prepare(): Promise<void> {
    const { command, alreadyRead } = this.options;
    const isSender = this.storage instanceof Source;
    const drain = new Drain(this.core, this.#line, this.#text);
    await drain.leftovers(this.port, isSender ? alreadyRead : undefined);
    if (command !== undefined && !this.#line.isCancelled) {
      const typed = new TextEncoder().encode(`${command}\r`);
      this.#hasPeer = true;
      await this.#line.write(typed);
      if (isSender) await drain.echo(typed);
    }
    if (isSender) this.#request = this.core.keptRequest();
  }

  /** Polls once, and tells if the transfer has succeeded. */
  async #step(): Promise<boolean> {
    if (this.#line.isCancelled) {
      // With every file acknowledged, a port that vanishes is a bootloader that reboots.
      if (this.core.delivered) return true;
      await this.#awaitReply();
      this.core.cancel();
    }
    const action = this.#poll();
    this.#report();

    if (action.kind === "done") return true;
    if (action.kind === "failed") throw this.#firstCause(action.error);
    await this.#orGiveUp(this.#act(action));
    return false;
  }

  #poll(): Action {
    const [line, nowMs] = [this.#line, this.#line.nowMs()];
    if (this.#request.length > 0) {
      const { action, used } = this.core.poll(nowMs, this.#request);
      this.#request = this.#request.subarray(used);
      return action;
    }
    const { action, used } = this.core.poll(nowMs, line.input);
    this.#text.received(nowMs, line.take(used));
    if (used > 0) this.#replyDueMs = 0;
    return action;
  }

  async #act(action: Action): Promise<void> {
    if (action.kind === "transmit") {
      this.#text.sent(action.bytes);
      const isFrame = action.bytes.length >= SHORTEST_FRAME;
      if (this.#hasPeer) await this.#line.write(action.bytes);
      this.#replyDueMs = isFrame ? this.#line.nowMs() + REPLY_MS : 0;
    } else if (action.kind === "wait") {
      await this.#line.wait(action.ms);
    } else {
      const work = this.storage.settle();
      if (work) await this.#line.waitFor(work);
    }
  }

  /** `rb` clears its input as it replies, so it would miss a cancel that came before that. */
  async #awaitReply(): Promise<void> {
    const line = this.#line;
    try {
      while (line.input.length === 0 && line.nowMs() < this.#replyDueMs) await line.wait(REPLY_MS);
    } catch {
      // A port that cannot be read may still take the cancel.
    }
    this.#replyDueMs = 0;
  }

  async #orGiveUp(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (reason) {
      if (!this.options.signal?.aborted) this.#giveUp(reason);
    }
  }

  #giveUp(reason: unknown): void {
    this.#stop ??= { reason };
    this.#line.cancel();
  }

  #report(): void {
    const [{ onProgress }, { counts }, { name }] = [this.options, this.core, this.storage];
    if (!onProgress || !counts || name === undefined) return;
    const progress = { name, ...counts };
    const summary = Object.values(progress).join();
    if (summary === this.#reported) return;
    this.#reported = summary;
    try {
      onProgress(progress);
    } catch (reason) {
      this.#giveUp(reason);
    }
  }

  #firstCause(error: YmodemError): unknown {
    if (error.code !== "cancelled") return error;
    if (this.#stop) return this.#stop.reason;
    return new YmodemError(error.code, error.message, { cause: this.options.signal?.reason });
  }

  /** A caller who waits in a loop for a bootloader must not be deaf between tries. */
  #mayLeaveBytes(error: unknown): boolean {
    const wasNotStarted = error instanceof YmodemError && error.code === "not-started";
    return !wasNotStarted || this.options.command !== undefined;
  }
}
