// One version of a file, known to be readable.
//
// A `File` is only a path, a size and a time. Chromium gives a deleted file the size 0, and reads
// any slice of no bytes without complaint. Neither it nor Node notices new contents that keep the
// time, as reproducible builds do. So we read each file whole before anything starts.

import { causedBy, YmodemError } from "./error.js";

const PIECE = 64 * 1024;
const EMPTY_HASH = 0x811c9dc5;

/** Gives the file's next bytes. Past its end, it gives none. */
export type NextPiece = () => Promise<Uint8Array>;

/** FNV-1a, which is enough to notice an accident. */
function hashOn(hash: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) hash = Math.imul(hash ^ (bytes[at] ?? 0), 0x01000193);
  return hash;
}

function changed(file: File): YmodemError {
  const message = `${JSON.stringify(file.name)} has changed since it was opened`;
  return new YmodemError("file-unreadable", message);
}

async function reading<T>(file: File, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    const what = `cannot read ${JSON.stringify(file.name)}, which may have changed or gone`;
    throw causedBy("file-unreadable", what, cause);
  }
}

/** Keeps the file in memory. What happens to it on the disk then does not matter. */
export async function copy(file: File): Promise<NextPiece> {
  const { size } = file;
  let rest = new Uint8Array(await reading(file, () => file.arrayBuffer()));
  if (rest.length !== size) throw changed(file);
  return () => {
    const piece = rest;
    rest = new Uint8Array();
    return Promise.resolve(piece);
  };
}

/** Keeps only a hash, and reads the file again. If it differs, its last piece is never given. */
export async function fingerprint(file: File, signal?: AbortSignal): Promise<NextPiece> {
  const { size } = file;
  const first = await reading(file, () => measure(file, signal));
  if (first.size !== size) throw changed(file);

  let [offset, hash] = [0, EMPTY_HASH];
  return async () => {
    const end = Math.min(offset + PIECE, size);
    const piece = new Uint8Array(await reading(file, () => file.slice(offset, end).arrayBuffer()));
    [offset, hash] = [offset + piece.length, hashOn(hash, piece)];
    if (offset !== end || (end === size && hash !== first.hash)) throw changed(file);
    return piece;
  };
}

/** Unlike slices, a stream goes on past `file.size` if the file has grown. */
async function measure(file: File, signal?: AbortSignal): Promise<{ size: number; hash: number }> {
  let [size, hash] = [0, EMPTY_HASH];
  const counter = new WritableStream<Uint8Array>({
    write(bytes) {
      [size, hash] = [size + bytes.length, hashOn(hash, bytes)];
    },
  });
  await file.stream().pipeTo(counter, signal ? { signal } : {});
  return { size, hash };
}
