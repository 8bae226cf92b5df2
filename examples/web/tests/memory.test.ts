import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { appendFileSync, openAsBlob } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Progress, send } from "ymodem-core";
import { newFolder, noise } from "./support/files.js";
import { ACK, EOT, ScriptedPort } from "./support/script.js";

const PART = noise(1000 * 1024);
/** That is 72 MB, which is more than the module keeps in memory. */
const PARTS = 70;

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

/** A receiver of YMODEM-g, which keeps only a hash of the 1K blocks. */
function hashingPort() {
  const [far, hash] = [new ScriptedPort("G"), createHash("sha1")];
  const write = (bytes: Uint8Array) => {
    if (bytes.length > 1024) hash.update(bytes.subarray(3, -2));
    else if (String.fromCharCode(...bytes) === EOT) far.say(`${ACK}G`);
    else far.say(bytes[3] === 0 ? ACK : "G");
  };
  return { readable: far.readable, writable: new WritableStream({ write }), hash };
}

test("memory stays flat while a file too large for it is sent", async (t) => {
  const [path, expected] = [join(newFolder(), "big.bin"), createHash("sha1")];
  for (let part = 0; part < PARTS; part++) {
    PART[0] = part;
    appendFileSync(path, PART);
    expected.update(PART);
  }
  const file = new File([await openAsBlob(path)], "big.bin");
  const samples: { heap: number; buffers: number }[] = [];
  const onProgress = ({ bytes }: Progress) => {
    if (bytes < ((samples.length + 1) * file.size) / 5) return;
    collectGarbage();
    collectGarbage(); // The first may leave buffers to be freed in the background.
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    samples.push({ heap: heapUsed, buffers: arrayBuffers });
  };
  const port = hashingPort();
  await send(port, file, { onProgress });
  assert.equal(port.hash.digest("hex"), expected.digest("hex"));

  const [first, last] = [samples[0], samples[4]];
  t.diagnostic(`after a fifth, and at the end: ${JSON.stringify([first, last])}`);
  assert.ok(first && last);
  assert.ok(last.heap - first.heap < 2e6, "the heap grew");
  assert.ok(Math.max(first.buffers, last.buffers) < 10e6, "the file is kept in memory");
});
