// Collects the files that arrive, within a limit.

import { YmodemError } from "./error.js";

const DEFAULT_MAX_BYTES = 256 * 1024 * 1024;
/** Empty files take memory too. */
const MAX_FILES = 65_536;
const PIECE = 256 * 1024;
/** For XMODEM, which sends no name, and for a name with nothing usable in it. */
const NO_NAME = "received.bin";
/** With no type, a browser might take the device's file for a page. */
const TYPE = "application/octet-stream";

export class Sink {
  /** Those that are whole. */
  readonly files: File[] = [];
  name: string | undefined;
  readonly #maxBytes: number;
  #bytes = 0;
  #lastModified = 0;
  #pieces: Blob[] = [];
  readonly #buffer = new Uint8Array(PIECE);
  #buffered = 0;
  #refusal: string | undefined;

  constructor(maxBytes = DEFAULT_MAX_BYTES) {
    this.#maxBytes = maxBytes;
  }

  /** Tells if the file is accepted. */
  start(name: string, size = 0, lastModified = Date.now()): boolean {
    if (this.files.length === MAX_FILES) this.#refusal = `there are more than ${MAX_FILES} files`;
    if (!this.#hasRoom(size)) return false;
    [this.name, this.#lastModified] = [name || NO_NAME, lastModified];
    return true;
  }

  /** Tells if the bytes are accepted. */
  write(bytes: Uint8Array): boolean {
    if (!this.#hasRoom(bytes.length)) return false;
    if (this.#buffered + bytes.length > PIECE) this.#flush();
    this.#buffer.set(bytes, this.#buffered);
    this.#buffered += bytes.length;
    this.#bytes += bytes.length;
    return true;
  }

  end(): void {
    this.#flush();
    const options = { type: TYPE, lastModified: this.#lastModified };
    this.files.push(new File(this.#pieces.splice(0), this.name ?? NO_NAME, options));
  }

  /** Throws the reason for a refusal. */
  settle(): undefined {
    if (this.#refusal) throw new YmodemError("too-large", this.#refusal);
  }

  #hasRoom(count: number): boolean {
    if (this.#bytes + count > this.#maxBytes) {
      this.#refusal = `the files exceed the limit of ${this.#maxBytes} bytes`;
    }
    return !this.#refusal;
  }

  #flush(): void {
    this.#pieces.push(new Blob([this.#buffer.slice(0, this.#buffered)]));
    this.#buffered = 0;
  }
}
