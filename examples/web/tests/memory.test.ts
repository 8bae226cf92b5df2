import assert from "node:assert/strict";
import { openAsBlob, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type Progress, send } from "ymodem-core";
import { newFolder } from "./support/files.js";
import { Peer } from "./support/peers.js";

/** More than the module keeps in memory. */
const SIZE = 70e6;

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc") as () => void;

test("memory stays flat while 70 MB go to rb", async (t) => {
  const path = join(newFolder(), "big.bin");
  writeFileSync(path, "");
  truncateSync(path, SIZE);
  const rb = new Peer(t, "exec rb -q");
  const samples: { live: number; rss: number }[] = [];
  const onProgress = ({ bytes }: Progress) => {
    if (bytes < ((samples.length + 1) * SIZE) / 5) return;
    collectGarbage();
    const { heapUsed, rss } = process.memoryUsage();
    samples.push({ live: heapUsed, rss });
  };
  await send(rb.port(), new File([await openAsBlob(path)], "big.bin"), { onProgress });
  assert.equal(statSync(join(rb.folder, "big.bin")).size, SIZE);

  const [first, last] = [samples[0], samples[4]];
  t.diagnostic(`at 14 MB and at 70 MB: ${JSON.stringify([first, last])}`);
  assert.ok(first && last);
  assert.ok(last.live - first.live < 2e6, "the heap grew");
  assert.ok(last.rss - first.rss < 30e6, "the process grew");
});
