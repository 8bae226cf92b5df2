// Node against real lrzsz.

import assert from "node:assert/strict";
import { suite, test } from "node:test";
import { type Progress, receive, send } from "ymodem-core";
import { assertHolds, noise } from "./support/files.js";
import { Peer } from "./support/peers.js";

// The largest takes several pieces to read and to store, and wraps the block number.
const BATCH = { "big.bin": noise(600_001), empty: noise(0), "größe.bin": noise(65_536) };
const FILES = Object.entries(BATCH).map(([name, bytes]) => new File([bytes], name));
const AT_END = {
  name: "größe.bin",
  fileBytes: 65_536,
  fileSize: 65_536,
  files: 3,
  bytes: 665_537,
  resends: 0,
};
const ONE = noise(5 * 1024);

function abortsMidway() {
  const abort = new AbortController();
  const onProgress = ({ bytes }: Progress) => {
    if (bytes > 10_000) abort.abort();
  };
  return { signal: abort.signal, onProgress };
}

suite("lrzsz", { concurrency: true }, () => {
  for (const options of [{}, { blocks: "short" }, { mode: "ymodem-extended" }] as const) {
    test(`rb takes a batch, with ${JSON.stringify(options)}`, async (t) => {
      const rb = new Peer(t, "exec rb -q");
      let [last, text] = [{}, ""];
      await send(rb.port(), FILES, {
        ...options,
        onProgress: (progress) => (last = progress),
        onText: (more) => (text += more),
      });
      assert.equal(await rb.exitCode, 0);
      for (const [name, bytes] of Object.entries(BATCH)) await assertHolds(rb.file(name), bytes);
      assert.deepEqual({ ...last, resends: 0 }, AT_END);
      assert.equal(text, "");
    });
  }

  for (const mode of ["ymodem", "ymodem-streaming", "ymodem-extended"] as const) {
    test(`sb gives a batch in ${mode}`, async (t) => {
      const sb = new Peer(t, `echo ready; exec sb -kq ${Object.keys(BATCH).join(" ")}`, BATCH);
      let [last, text] = [{}, ""];
      const files = await receive(sb.port(), {
        mode,
        onProgress: (progress) => (last = progress),
        onText: (more) => (text += more),
      });
      assert.deepEqual({ ...last, resends: 0 }, AT_END);
      assert.deepEqual([files.map(({ name }) => name), text], [Object.keys(BATCH), "ready\n"]);
      for (const [i, bytes] of Object.values(BATCH).entries()) await assertHolds(files[i], bytes);
      assert.equal(await sb.exitCode, 0);
    });
  }

  for (const [mode, command] of [
    ["ymodem-checksum", "sb"],
    ["xmodem", "sx -k"],
    ["xmodem-checksum", "sx"],
  ] as const) {
    test(`${command} gives a file in ${mode}`, async (t) => {
      const peer = new Peer(t, `exec ${command} -q one`, { one: ONE });
      const [file] = await receive(peer.port(), { mode });
      assert.equal(file?.name, command === "sb" ? "one" : "received.bin");
      await assertHolds(file, ONE);
    });
  }

  test("rx takes XMODEM", async (t) => {
    const rx = new Peer(t, "exec rx -q one");
    await send(rx.port(), new File([ONE], "unsent"), { mode: "xmodem" });
    assert.equal(await rx.exitCode, 0);
    await assertHolds(rx.file("one"), ONE);
  });

  test("the signal cancels rb and sb", async (t) => {
    const [rb, sb] = [new Peer(t, "exec rb -q"), new Peer(t, "exec sb -kq big.bin", BATCH)];
    await assert.rejects(send(rb.port(), FILES, abortsMidway()), { code: "cancelled" });
    await assert.rejects(receive(sb.port(), abortsMidway()), { code: "cancelled" });
    assert.deepEqual([await rb.exitCode, await sb.exitCode], [128, 128]);
  });

  test("one port serves two transfers", async (t) => {
    const port = new Peer(t, "rb -q && exec sb -q one").port();
    await send(port, new File([ONE], "one"));
    await assertHolds((await receive(port))[0], ONE);
  });
});

test("timers that fire only after a second fail neither direction", async (t) => {
  const realSetTimeout = setTimeout;
  t.mock.method(globalThis, "setTimeout", (ring: () => void) => realSetTimeout(ring, 1000));
  const [rb, sb] = [new Peer(t, "exec rb -q"), new Peer(t, "exec sb -kq big.bin", BATCH)];
  // With a timer for each block, these would outlast the test.
  const [, [file]] = await Promise.all([send(rb.port(), FILES.slice(0, 1)), receive(sb.port())]);
  await assertHolds(file, BATCH["big.bin"]);
  await assertHolds(rb.file("big.bin"), BATCH["big.bin"]);
});
