// An open port, whose output is shown whenever no transfer is reading it.

import { print } from "./output.js";

/** The default of 255 bytes is less than a frame. */
const BUFFER_SIZE = 16 * 1024;

export class Connection {
  readonly #port: SerialPort;
  readonly #onLost: () => void;
  readonly #decoder = new TextDecoder();
  /** Taking this away ends the listening. */
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #listening: Promise<void>;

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
    const writer = this.#port.writable?.getWriter();
    writer?.write(new TextEncoder().encode(`${line}\r`)).catch(() => undefined);
    writer?.releaseLock();
  }

  /** Leaves both streams to `transfer` while it runs. */
  async lend<T>(transfer: (port: SerialPort) => Promise<T>): Promise<T> {
    await this.#stopListening();
    try {
      return await transfer(this.#port);
    } finally {
      this.#listening = this.#listen();
    }
  }

  async close(): Promise<void> {
    await this.#stopListening();
    await this.#port.close().catch(() => undefined); // It may have been unplugged.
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
        print(this.#decoder.decode(value, { stream: true }));
      }
    } catch {
      return false;
    }
  }
}
