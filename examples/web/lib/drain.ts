// Clears the line before a transfer. The library's `Drain` judges the bytes, and this times it.

import type { Core } from "./core.js";
import type { Line } from "./line.js";
import { isWebSerial, type Port } from "./port.js";
import type { DeviceText } from "./text.js";

/** Enough to get what is waiting in a port, and to outlast a USB adapter's pauses in a frame. */
const QUIET_MS = 50;
/** A cancelled lrzsz sleeps for a second before it gives the prompt back. */
const QUIET_AFTER_FAILURE_MS = 1500;
const CAN = 0x18;

const failedAt = new WeakMap<object, number>();

/** Web Serial replaces its streams, and other callers may wrap theirs anew for each transfer. */
function identity(port: Port): object {
  return isWebSerial(port) ? port : (port.readable ?? port);
}

/** Makes the port's next transfer wait for the peer to finish with this one. */
export function noteFailure(port: Port): void {
  failedAt.set(identity(port), performance.now());
}

export class Drain {
  #hasHeardCancel = false;

  constructor(
    private readonly core: Core,
    private readonly line: Line,
    private readonly text: DeviceText,
  ) {}

  /** Discards what is left on the line. `alreadyRead` came before that, and has been shown. */
  async leftovers(port: Port, alreadyRead: Uint8Array = new Uint8Array()): Promise<void> {
    const { core, line } = this;
    const sinceFailureMs = performance.now() - (failedAt.get(identity(port)) ?? -Infinity);
    const quietMs = Math.max(QUIET_MS, QUIET_AFTER_FAILURE_MS - sinceFailureMs);
    core.startDrain(line.nowMs(), quietMs);
    for (let at = 0; at < alreadyRead.length;) {
      at += core.pollDrain(line.nowMs(), alreadyRead.subarray(at)).used;
    }
    await this.#run(quietMs, () => this.#hasHeardCancel);
    if (!this.#hasHeardCancel) return;
    // The peer is only now giving up a try, which may have been another process's.
    core.startDrain(line.nowMs(), QUIET_AFTER_FAILURE_MS);
    await this.#run(QUIET_AFTER_FAILURE_MS);
  }

  /** Skips as much of a command's echo as could pass for a request. */
  async echo(typed: Uint8Array): Promise<void> {
    this.core.startEcho(typed);
    await this.#run(Infinity);
  }

  /** A silence ends it even after a request, as some bootloaders wait only briefly for a reply. */
  async #run(silenceMs: number, isOver = () => false): Promise<void> {
    const { core, line } = this;
    let end = line.nowMs() + silenceMs;
    while (!line.isCancelled) {
      const { action, used } = core.pollDrain(line.nowMs(), line.input);
      const heard = line.take(used);
      this.text.received(line.nowMs(), heard);
      this.#hasHeardCancel ||= heard.includes(CAN);
      if (used > 0) end = line.nowMs() + silenceMs;
      if (action.kind !== "wait" || line.nowMs() >= end || isOver()) return;
      await line.wait(Math.min(action.ms, end - line.nowMs()));
    }
  }
}
