// Reads the files to send piece by piece, one piece ahead of the line.

import { causedBy } from "./error.js";

const PIECE = 64 * 1024;

interface Piece {
  offset: number;
  /** Unset until it has been read. */
  bytes?: Uint8Array;
  read: Promise<void>;
}

function readPiece(file: File, offset: number): Piece {
  const read = async () => {
    try {
      const end = Math.min(offset + PIECE, file.size);
      const buffer = await file.slice(offset, end).arrayBuffer();
      piece.bytes = new Uint8Array(buffer);
    } catch (cause) {
      throw causedBy("file-unreadable", `cannot read ${JSON.stringify(file.name)}`, cause);
    }
  };
  const piece: Piece = { offset, read: read() };
  // The transfer may end before it needs this piece.
  piece.read.catch(() => undefined);
  return piece;
}

function isFile(value: unknown): value is File {
  const file = value as Partial<File> | null | undefined;
  return typeof file?.name === "string" && Number.isSafeInteger(file.size) && !!file.slice;
}

export class Source {
  readonly files: readonly File[];
  current: File | undefined;
  #started = 0;
  #piece: Piece | undefined;
  #ahead: Piece | undefined;

  constructor(files: File | Iterable<File>) {
    this.files =
      isFile(files) || !(Symbol.iterator in Object(files)) ? [files as File] : [...files];
    if (!this.files.every(isFile)) throw new TypeError("files must be a File, or a list of them");
  }

  get name(): string | undefined {
    return this.current?.name;
  }

  next(): File | undefined {
    const file = this.files[this.#started++];
    if (file) [this.current, this.#piece, this.#ahead] = [file, undefined, readPiece(file, 0)];
    return file;
  }

  /** Copies bytes of the current file, and counts them. Without them at hand, it must `settle`. */
  fill(offset: number, buffer: Uint8Array): number | undefined {
    if (this.current && offset === this.#ahead?.offset) {
      const next = offset + PIECE;
      this.#piece = this.#ahead;
      this.#ahead = next < this.current.size ? readPiece(this.current, next) : undefined;
    }
    if (!this.#piece?.bytes) return undefined;
    const start = offset - this.#piece.offset;
    const bytes = this.#piece.bytes.subarray(start, start + buffer.length);
    buffer.set(bytes);
    return bytes.length;
  }

  /** What the next poll has to wait for, if anything. */
  settle(): Promise<void> | undefined {
    return this.#piece?.bytes ? undefined : this.#piece?.read;
  }
}
