// Gives the machine the files to send, and reads one piece ahead of the line.

import { copy, fingerprint, type NextPiece } from "./snapshot.js";

/** The largest batch that is kept in memory. */
const COPIED_BYTES = 64 * 1024 * 1024;

function isFile(value: unknown): value is File {
  const file = value as Partial<File> | null | undefined;
  return typeof file?.name === "string" && Number.isSafeInteger(file.size) && !!file.slice;
}

export class Source {
  readonly files: readonly File[];
  current: File | undefined;
  readonly #snapshots: NextPiece[] = [];
  #started = 0;
  /** What the machine has yet to take of the piece at hand. */
  #piece: Uint8Array = new Uint8Array();
  #ahead: Promise<Uint8Array> | undefined;
  #isStarved = false;

  constructor(files: File | Iterable<File>) {
    this.files =
      isFile(files) || !(Symbol.iterator in Object(files)) ? [files as File] : [...files];
    if (!this.files.every(isFile)) throw new TypeError("files must be a File, or a list of them");
  }

  get name(): string | undefined {
    return this.current?.name;
  }

  /** Reads every file, and throws if it cannot. The signal ends this at once, with no error. */
  async load(signal: AbortSignal | undefined): Promise<void> {
    if (signal?.aborted) return;
    let stop!: () => void;
    const stopped = new Promise<void>((resolve) => (stop = resolve));
    signal?.addEventListener("abort", stop);
    try {
      await Promise.race([stopped, this.#loadEach(signal)]);
    } finally {
      signal?.removeEventListener("abort", stop);
    }
  }

  next(): File | undefined {
    const file = this.files[this.#started++];
    if (!file) return undefined;
    this.current = file;
    this.#readAhead();
    return file;
  }

  /** Copies the current file's next bytes, and counts them. With none at hand, it must `settle`. */
  fill(buffer: Uint8Array): number | undefined {
    this.#isStarved = this.#piece.length === 0;
    if (this.#isStarved) return undefined;
    const bytes = this.#piece.subarray(0, buffer.length);
    this.#piece = this.#piece.subarray(bytes.length);
    buffer.set(bytes);
    return bytes.length;
  }

  /** What the next poll has to wait for, if anything. */
  settle(): Promise<void> | undefined {
    if (!this.#isStarved) return undefined;
    this.#isStarved = false;
    return this.#ahead?.then((piece) => {
      this.#piece = piece;
      this.#readAhead();
    });
  }

  async #loadEach(signal: AbortSignal | undefined): Promise<void> {
    const fits = this.files.reduce((sum, { size }) => sum + size, 0) <= COPIED_BYTES;
    for (const file of this.files) {
      signal?.throwIfAborted();
      this.#snapshots.push(await (fits ? copy(file) : fingerprint(file, signal)));
    }
  }

  #readAhead(): void {
    this.#ahead = this.#snapshots[this.#started - 1]?.();
    this.#ahead?.catch(() => undefined); // The transfer may end before it needs this piece.
  }
}
