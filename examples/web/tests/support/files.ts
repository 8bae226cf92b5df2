import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of package.json, as seen from target/tests/support. */
export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));

/** Noise that is the same on every run. */
export function noise(size: number): Buffer<ArrayBuffer> {
  return Buffer.from(createHash("shake128", { outputLength: size }).update(`${size}`).digest());
}

const scratch = mkdtempSync(join(tmpdir(), "ymodem-web-"));
process.on("exit", () => {
  rmSync(scratch, { recursive: true, force: true });
});

export function newFolder(): string {
  return mkdtempSync(join(scratch, "folder-"));
}

/** Unlike `deepEqual`, it does not print megabytes. */
export async function assertHolds(actual: Blob | Buffer | undefined, expected: Buffer) {
  const bytes = actual instanceof Blob ? Buffer.from(await actual.arrayBuffer()) : actual;
  assert.equal(bytes?.length, expected.length);
  assert.ok(bytes.equals(expected), "the bytes differ");
}
