// An open port, whose output is shown whenever no transfer is reading it.

import { YmodemError } from "../lib/index.js";
import { print } from "./output.js";

/** The default of 255 bytes is less than a frame. */
const BUFFER_SIZE = 16 * 1024;
/** What came before such a pause cannot be part of a word with what follows. */
const PAUSE_MS = 200;
const LATEST_BYTES_KEPT = 256;
const SILENCE = { bytes: new Uint8Array(), ms: 0 };

function isAboutFile(error: unknown): boolean {
  return error instanceof YmodemError && ["file-unreadable", "invalid-name"].includes(error.code);
}

export class Connection {
  readonly #port: SerialPort;
  readonly #onLost: () => void;
  readonly #decoder = new TextDecoder();
  /** Taking this away ends the listening. */
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #listening: Promise<void>;
  /** What the device said last, which may be its only request. */
  #latest = SILENCE;

  static async open(port: SerialPort, baudRate: number, onLost: () => void): Promise<Connection> {
    await port.open({ baudRate, bufferSize: BUFFER_SIZE });
    return new Connection(port, onLost);
  }

  private constructor(port: SerialPort, onLost: () => void) {
    this.#port = port;
    this.#onLost = onLost;
    this.#listening = this.#listen();
  }

  /** Types a line. It does not wait for the port: one that has gone is noticed by its reader. */
  type(line: string): void {
    this.#latest = SILENCE;
    const writer = this.#port.writable?.getWriter();
    writer?.write(new TextEncoder().encode(`${line}\r`)).catch(() => undefined);
    writer?.releaseLock();
  }

  /** Leaves both streams to `transfer` while it runs, and tells it what was read last. */
  async lend<T>(transfer: (port: SerialPort, alreadyRead: Uint8Array) => Promise<T>): Promise<T> {
    await this.#stopListening();
    const latest = this.#latest;
    this.#latest = SILENCE;
    try {
      return await transfer(this.#port, latest.bytes);
    } catch (error) {
      // The device's request has had no answer if the file was refused.
      if (isAboutFile(error)) this.#latest = latest;
      throw error;
    } finally {
      this.#listening = this.#listen();
    }
  }

  async close(): Promise<void> {
    await this.#stopListening();
    await this.#port.close().catch(() => undefined); // It may have been unplugged.
  }

  #remember(bytes: Uint8Array): void {
    const ms = performance.now();
    const earlier = ms - this.#latest.ms < PAUSE_MS ? this.#latest.bytes : [];
    this.#latest = { bytes: Uint8Array.from([...earlier, ...bytes]).slice(-LATEST_BYTES_KEPT), ms };
  }

  async #stopListening(): Promise<void> {
    // Unlike `cancel`, this leaves unread bytes in the stream.
    this.#reader?.releaseLock();
    this.#reader = undefined;
    await this.#listening;
  }

  async #listen(): Promise<void> {
    while (this.#port.readable) {
      const reader = (this.#reader = this.#port.readable.getReader());
      const hasEnded = await this.#printAll(reader);
      if (this.#reader !== reader) return;
      reader.releaseLock();
      if (hasEnded) break;
    }
    this.#onLost();
  }

  /** Tells if the stream came to its end. After an error on the line, the port has a new one. */
  async #printAll(reader: ReadableStreamDefaultReader<Uint8Array>): Promise<boolean> {
    try {
      for (;;) {
        const { done, value } = await reader.read();
        if (done) return true;
        this.#remember(value);
        print(this.#decoder.decode(value, { stream: true }));
      }
    } catch {
      return false;
    }
  }
}
