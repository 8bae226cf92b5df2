// Reads and writes with timeouts, which web streams lack.

import { Backlog } from "./backlog.js";
import { Clock } from "./clock.js";
import { causedBy, YmodemError } from "./error.js";
import { isWebSerial, type Port, type Reader, type Writer } from "./port.js";

const DEFAULT_TIMEOUT_MS = 60_000;
/** How long a file, or a port with no backlog, may hold up a cancel. */
const CANCEL_MS = 1000;
/** The longest that we linger for a port that cannot tell when its bytes are out. */
const LINGER_MS = 250;
/** The longest sleep while a write or a file is pending, and after a cancel. */
const GLANCE_MS = 100;

/** @internal */
export class Line {
  /** Bytes that have been read and not used. */
  input: Uint8Array = new Uint8Array();
  readonly #port: Port;
  readonly #timeoutMs: number;
  readonly #clock: Clock;
  readonly #writer: Writer;
  readonly #backlog = new Backlog();
  #readable: Port["readable"];
  #reader: Reader;
  /** A read cannot be called off, so one that outlasts its wait serves the next. */
  #reading: Promise<void> | undefined;
  #readFailure: YmodemError | undefined;
  #cancelledAt = Infinity;
  #hasHeardPeer = false;
  #isStuck = false;

  constructor(port: Port, timeoutMs = DEFAULT_TIMEOUT_MS) {
    const { readable, writable } = port;
    if (!readable || !writable) throw new YmodemError("port-failed", "the port is not open");
    this.#reader = readable.getReader();
    try {
      this.#writer = writable.getWriter();
    } catch (error) {
      this.#reader.releaseLock();
      throw error;
    }
    this.#port = port;
    this.#readable = readable;
    this.#timeoutMs = timeoutMs;
    this.#clock = new Clock();
  }

  get isCancelled(): boolean {
    return this.#cancelledAt < Infinity;
  }

  /** Removes the first bytes of the input, and returns them. */
  take(count: number): Uint8Array {
    const bytes = this.input.subarray(0, count);
    this.input = this.input.subarray(count);
    return bytes;
  }

  nowMs(): number {
    return this.#clock.now();
  }

  /** Returns once there is input, or after `ms` at the latest. */
  async wait(ms: number): Promise<void> {
    if (this.#hasInput()) return;
    this.#read();
    const longest = this.isCancelled ? GLANCE_MS : ms;
    if (ms > 0 && !this.#readFailure) await this.#clock.sleep(Math.min(ms, longest));
    // After a busy spell, a timer can fire ahead of bytes that came in time.
    if (!this.#hasInput()) await this.#clock.yield();
    if (!this.#hasInput() && this.#readFailure) throw this.#readFailure;
    if (this.#hasInput() && ms > 0) this.#backlog.noteAnswer();
  }

  async write(bytes: Uint8Array): Promise<void> {
    this.#backlog.noteWrite(bytes.length);
    const written = this.#writer.write(bytes).catch((cause: unknown) => {
      throw causedBy("port-failed", "cannot write to the port", cause);
    });
    const stalledAt = this.nowMs() + this.#backlog.stretch(this.#timeoutMs);
    const afterCancelMs = this.#isStuck ? CANCEL_MS : this.#flushMs();
    const deadline = () => Math.min(stalledAt, this.#cancelledAt + afterCancelMs);
    this.#isStuck = !(await this.#isDoneBy(deadline, written));
    if (this.#isStuck) throw new YmodemError("port-failed", "the port takes no more bytes");
  }

  /** Waits for `work`, but not for long after a cancel. */
  async waitFor(work: Promise<void>): Promise<void> {
    await this.#isDoneBy(() => this.#cancelledAt + CANCEL_MS, work);
  }

  /** Ends the current wait, and shortens those to come. */
  cancel(): void {
    this.#cancelledAt = Math.min(this.#cancelledAt, this.nowMs());
    this.#clock.wake();
  }

  /** Unlocks `readable`. A chunk that was already on its way is then in `input`. */
  async stopReading(): Promise<void> {
    this.#readable = null;
    this.#reader.releaseLock();
    await this.#reading;
  }

  /** Lets what we wrote go out. A write only queues bytes, and closing a port discards them. */
  async flush(): Promise<void> {
    if (this.#isStuck || this.#backlog.isEmpty) return;
    const start = this.nowMs();
    // Closing Web Serial's stream flushes it, and the port then makes a new one. That cannot be
    // called off, so we do not risk it on a device that may never take a byte.
    if (isWebSerial(this.#port) && this.#writer.close && this.#hasHeardPeer) {
      const closed = this.#writer.close().catch(() => undefined); // It may have been unplugged.
      await this.#isDoneBy(() => start + this.#flushMs(), closed);
    } else {
      const end = start + Math.min(this.#backlog.lineMs, LINGER_MS);
      while (this.nowMs() < end) await this.#clock.sleep(end - this.nowMs());
    }
  }

  /** Unlocks `writable`. */
  close(): void {
    this.#writer.releaseLock();
    this.#clock.close();
  }

  /** How long the backlog may hold up the end of a transfer. */
  #flushMs(): number {
    return CANCEL_MS + Math.min(this.#backlog.lineMs, this.#timeoutMs);
  }

  async #isDoneBy(deadline: () => number, work: Promise<void>): Promise<boolean> {
    const state = { settled: false };
    const settle = () => {
      state.settled = true;
      this.#clock.wake();
    };
    work.then(settle, settle);
    do {
      await this.#clock.sleep(GLANCE_MS);
      if (state.settled) return work.then(() => true);
      this.#read(); // The peer may take nothing until its own write is done.
    } while (this.nowMs() < deadline());
    return false;
  }

  #hasInput(): boolean {
    return this.input.length > 0;
  }

  #read(): void {
    if (this.#reading || this.#readFailure || !this.#readable) return;
    this.#reading = this.#readChunk()
      .catch((cause: unknown) => {
        this.#readFailure = causedBy("port-failed", "cannot read from the port", cause);
      })
      .then(() => {
        this.#reading = undefined;
        this.#clock.wake();
      });
  }

  async #readChunk(): Promise<void> {
    let result;
    try {
      result = await this.#reader.read();
    } catch (error) {
      if (this.#followNewStream()) return;
      throw error;
    }
    if (result.done) throw new Error("it has closed");
    if (!ArrayBuffer.isView(result.value)) throw new Error("it gives something other than bytes");
    const { buffer, byteOffset, byteLength } = result.value;
    const joined = new Uint8Array(this.input.length + byteLength);
    joined.set(this.input);
    joined.set(new Uint8Array(buffer, byteOffset, byteLength), this.input.length);
    this.input = joined;
    this.#hasHeardPeer = true;
  }

  /**
   * After a framing, parity, break or overrun error, Web Serial has a new stream; after a fatal
   * one, none. To the machine, the bytes that went missing are noise like any other.
   */
  #followNewStream(): boolean {
    const next = this.#readable && this.#port.readable;
    if (!next || next === this.#readable) return false;
    this.#reader.releaseLock();
    [this.#readable, this.#reader] = [next, next.getReader()];
    return true;
  }
}
