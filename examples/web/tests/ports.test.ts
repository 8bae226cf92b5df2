// Ports that queue what is written: closing them at once, and slow lines behind them.

import assert from "node:assert/strict";
import { Duplex, PassThrough } from "node:stream";
import { suite, test } from "node:test";
import { type Progress, receive, send } from "ymodem-core";
import { noise } from "./support/files.js";
import { ACK, assertEndsInCancel, BLOCK, END, EOT, gives, HEADER } from "./support/script.js";
import { ScriptedPort, type Step } from "./support/script.js";
import { StandInPort } from "./support/serial.js";

/** An open Web Serial port. Its far end answers a step once it has heard all of it. */
async function webSerial(baudRate: number, opening: string, steps: Step[], bufferSize = 4096) {
  const far = { heard: "", unanswered: "" };
  const say = (text: string) => {
    port.deliver([...Buffer.from(text, "latin1")]);
  };
  const write = (bytes: number[]) => {
    const text = Buffer.from(bytes).toString("latin1");
    [far.heard, far.unanswered] = [far.heard + text, far.unanswered + text];
    const [hears, answer] = steps[0] ?? [];
    if (hears === undefined || !far.unanswered.includes(hears)) return;
    steps.shift();
    far.unanswered = "";
    if (typeof answer === "string") say(answer);
    else answer?.();
  };
  const port = new StandInPort({ open: () => undefined, write });
  await port.open({ baudRate, bufferSize });
  say(opening);
  return { port, far };
}

const BIG = new File([noise(100_000)], "big");

suite("a Web Serial port that is closed at once", { concurrency: true }, () => {
  test("loses a byte that was only written", async () => {
    const { port, far } = await webSerial(1200, "", []);
    const writer = port.writable?.getWriter();
    await writer?.write(Uint8Array.of(6));
    writer?.releaseLock();
    await port.close();
    await new Promise((resolve) => setTimeout(resolve, 100));
    assert.equal(far.heard, "");
  });

  test("has sent a receiver's last ACK", async () => {
    const { port, far } = await webSerial(300, "", [...gives(HEADER), ["C", END]]);
    await receive(port).finally(() => port.close());
    assert.ok(far.heard.endsWith(`C${ACK}`));
  });

  test("has sent a refusal", async () => {
    const { port, far } = await webSerial(1200, "", gives(HEADER, BLOCK));
    const receiving = receive(port, { maxBytes: 1 }).finally(() => port.close());
    await assert.rejects(receiving, { code: "too-large" });
    assertEndsInCancel(far.heard);
  });

  test("has sent a cancel to a peer that never spoke", async () => {
    const { port, far } = await webSerial(9600, "", []);
    const receiving = receive(port, { startTimeoutMs: 100 }).finally(() => port.close());
    await assert.rejects(receiving, { code: "not-started" });
    assertEndsInCancel(far.heard);
  });

  test("has sent a cancel that queued behind a frame", async () => {
    const abort = new AbortController();
    const { port, far } = await webSerial(4800, "C", [
      ["big", `${ACK}C`],
      ["\x02\x01\xfe", abort.abort.bind(abort)],
    ]);
    const sending = send(port, BIG, { signal: abort.signal }).finally(() => port.close());
    await assert.rejects(sending, { code: "cancelled" });
    assertEndsInCancel(far.heard);
  });

  test("has sent a cancel that queued behind a stream", async () => {
    const abort = new AbortController();
    const { port, far } = await webSerial(19_200, "G", [
      ["big", "G"],
      ["\x02\x02\xfd", abort.abort.bind(abort)],
    ]);
    const sending = send(port, BIG, { signal: abort.signal }).finally(() => port.close());
    await assert.rejects(sending, { code: "cancelled" });
    assertEndsInCancel(far.heard);
  });
});

test("a Web Serial port serves again after its flush", async () => {
  const batch = (): Step[] => [...gives(HEADER), ["C", END]];
  const { port } = await webSerial(115_200, "", [...batch(), ...batch()]);
  assert.deepEqual([(await receive(port)).length, (await receive(port)).length], [1, 1]);
});

test("a polyfill's stream, which would not be replaced, is not closed", async () => {
  const methods = { open: () => undefined, close: () => undefined, getInfo: () => ({}) };
  const port = Object.assign(new ScriptedPort("", [...gives(HEADER), ["C", END]]), methods);
  await receive(port);
  await port.assertUsable();
});

suite("a stream behind a buffer of 64 KiB, as serialport has", { concurrency: true }, () => {
  // Up to 1 s of a stall in this process counts as waiting, so a shorter timeout could run out.
  const timeoutMs = 1500;

  /** The line takes 40 ms for a frame, until it has had `lifetime` of them. */
  function bufferedPort(lifetime: number) {
    let writes = 0;
    const duplex = new Duplex({
      highWaterMark: 64 * 1024,
      read: () => undefined,
      write(bytes: Buffer, _, done) {
        if (++writes > lifetime) return;
        if (bytes[1] === 0) this.push(bytes[3] === 0 ? ACK : "G");
        if (bytes.toString() === EOT) this.push(`${ACK}G`);
        setTimeout(done, 40);
      },
    });
    duplex.push("G");
    return Duplex.toWeb(duplex);
  }

  test("succeeds on a line that takes longer than the timeout to drain it", async () => {
    let sent = 0;
    const onProgress = ({ bytes }: Progress) => (sent = bytes);
    await send(bufferedPort(Infinity), BIG, { timeoutMs, onProgress });
    assert.equal(sent, BIG.size);
  });

  test("fails on a dead line", async () => {
    const expected = { code: "port-failed", message: "the port takes no more bytes" };
    await assert.rejects(send(bufferedPort(5), BIG, { timeoutMs }), expected);
  });
});

test("what is no pair of web streams is refused, with the cure for Node's", async () => {
  const [stream, destroyed] = [new PassThrough(), new PassThrough().destroy()];
  for (const port of [stream, destroyed, { readable: stream, writable: stream }, "COM3", null]) {
    const expected = { name: "TypeError", message: /pass Duplex\.toWeb\(stream\)/ };
    await assert.rejects(send(port as never, BIG), expected);
    await assert.rejects(receive(port as never), expected);
  }
});
