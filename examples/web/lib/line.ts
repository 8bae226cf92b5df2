// Reads and writes with timeouts, which web streams lack.

import { Clock } from "./clock.js";
import { causedBy, YmodemError } from "./error.js";

/** An open Web Serial port, `Duplex.toWeb(duplex)`, or any other pair of streams of bytes. */
export interface Port {
  // Only what is used is named, as the DOM's and Node's types for streams do not match.
  readonly readable: { getReader(): Reader } | null;
  readonly writable: { getWriter(): Writer } | null;
}

interface Reader {
  read(): Promise<{ done: boolean; value?: Uint8Array | undefined }>;
  releaseLock(): void;
}

interface Writer {
  write(bytes: Uint8Array): Promise<void>;
  releaseLock(): void;
}

const DEFAULT_TIMEOUT_MS = 60_000;
/** How long a port that takes no bytes may hold up a cancel. They stay queued for it. */
const CANCEL_MS = 1000;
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
  #readable: Port["readable"];
  #reader: Reader;
  /** A read cannot be called off, so one that outlasts its wait serves the next. */
  #reading: Promise<void> | undefined;
  #readFailure: YmodemError | undefined;
  #cancelledAt = Infinity;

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

  nowMs(): number {
    return this.#clock.now();
  }

  /** Returns once there is input, or after `ms` at the latest. */
  async wait(ms: number): Promise<void> {
    if (this.#hasInput()) return;
    this.#read();
    const longest = this.#cancelledAt < Infinity ? GLANCE_MS : ms;
    if (ms > 0 && !this.#readFailure) await this.#clock.sleep(Math.min(ms, longest));
    // After a busy spell, a timer can fire ahead of bytes that came in time.
    if (!this.#hasInput()) await this.#clock.yield();
    if (!this.#hasInput() && this.#readFailure) throw this.#readFailure;
  }

  async write(bytes: Uint8Array): Promise<void> {
    const written = this.#writer.write(bytes).catch((cause: unknown) => {
      throw causedBy("port-failed", "cannot write to the port", cause);
    });
    if (!(await this.waitFor(written, this.#timeoutMs))) {
      throw new YmodemError("port-failed", "the port takes no more bytes");
    }
  }

  /** Tells if `work` was done within `ms`, and soon after any cancel. */
  async waitFor(work: Promise<void>, ms = Infinity): Promise<boolean> {
    const deadline = this.nowMs() + ms;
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
    } while (this.nowMs() < Math.min(deadline, this.#cancelledAt + CANCEL_MS));
    return false;
  }

  /** Ends the current wait, and shortens those to come. */
  cancel(): void {
    this.#cancelledAt = Math.min(this.#cancelledAt, this.nowMs());
    this.#clock.wake();
  }

  /** Unlocks both streams. A chunk that was already on its way is then in `input`. */
  async release(): Promise<void> {
    this.#readable = null;
    this.#writer.releaseLock();
    this.#reader.releaseLock();
    await this.#reading;
    this.#clock.close();
  }

  #hasInput(): boolean {
    return this.input.length > 0;
  }

  #read(): void {
    if (this.#reading || this.#readFailure) return;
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
