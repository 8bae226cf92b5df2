// What comes before a transfer: the last try's bytes, an early request, and a typed command.

import assert from "node:assert/strict";
import { suite, test, type TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { type Port, type Progress, receive, send } from "ymodem-core";
import { assertHolds, noise } from "./support/files.js";
import { Peer, U_BOOT } from "./support/peers.js";
import { ACK, BLOCK, CAN, END, EOT, frame, gives, HEADER, HELLO } from "./support/script.js";
import { NAK, ScriptedPort, type Step, TAKES_HELLO } from "./support/script.js";

const IMAGE = noise(30_000);
const FILE = new File([IMAGE], "app.bin");
const TAKES_BATCH: Step[] = [...TAKES_HELLO, [END, ACK]];

function abortsMidway() {
  const abort = new AbortController();
  const onProgress = ({ bytes }: Progress) => {
    if (bytes > 10_000) abort.abort();
  };
  return { signal: abort.signal, onProgress };
}

/** Types a line, and returns what the device prints until that matches. */
async function ask(port: ReturnType<Peer["port"]>, line: string | null, until: RegExp) {
  const [reader, writer] = [port.readable.getReader(), port.writable.getWriter()];
  if (line !== null) await writer.write(Buffer.from(`${line}\r`));
  let text = "";
  while (!until.test(text))
    text += Buffer.from((await reader.read()).value as Uint8Array).toString();
  reader.releaseLock();
  writer.releaseLock();
  return text;
}

suite("what is waiting in the port", { concurrency: true }, () => {
  for (const [what, leftovers] of [
    ["a frame", frame(7, "old")],
    ["the rest of a frame", frame(7, EOT + CAN + CAN).slice(2)],
    ["a cancel", CAN.repeat(8) + "\b".repeat(8)],
    ["the end of a batch", END],
    ["another file's header and first block", HEADER + frame(1, "wrong")],
  ]) {
    test(`${what} does not reach a receiver`, async () => {
      const port = new ScriptedPort(leftovers ?? "", [...gives(HEADER), ["C", END]]);
      await assertHolds((await receive(port))[0], Buffer.from("hello"));
    });
  }

  for (const opening of ["C", "Ready\r\nC", "C\r\n", `${NAK}${CAN}${CAN}failed\r\nC`]) {
    test(`a sole request counts: ${JSON.stringify(opening)}`, async () => {
      const options = { startTimeoutMs: 5000 };
      await send(new ScriptedPort(opening, TAKES_BATCH), HELLO, options);
      const alreadyRead = Buffer.from(opening);
      const onText = () => assert.fail("the caller has shown these bytes");
      await send(new ScriptedPort("", TAKES_BATCH), HELLO, { ...options, alreadyRead, onText });
    });
  }

  test("the requests of a receiver that has given up get no header", async () => {
    const port = new ScriptedPort("C C C timeout\r\n=> ");
    await assert.rejects(send(port, HELLO, { startTimeoutMs: 500 }), { code: "not-started" });
    assert.ok(!port.written.join("").includes("a.txt"));
  });

  test("a sole request that comes during the wait after a failure counts", async () => {
    const port = new ScriptedPort("C", [["a.txt", CAN + CAN], ...TAKES_BATCH]);
    await assert.rejects(send(port, HELLO), { code: "peer-cancelled" });
    setTimeout(port.say.bind(port), 100, `${CAN}${CAN}retrying\r\nC`);
    await send(port, HELLO, { startTimeoutMs: 5000 });
  });

  test("a peer's late cancel of the last try does not end the next", async () => {
    const port = new ScriptedPort("", [
      ["C", HEADER],
      ["C", BLOCK],
      [CAN, ""],
    ]);
    const abort = new AbortController();
    const onProgress = ({ bytes }: Progress) => {
      if (bytes > 0) abort.abort();
    };
    await assert.rejects(receive(port, { signal: abort.signal, onProgress }));
    setTimeout(port.say.bind(port), 300, CAN.repeat(8));
    await assert.rejects(receive(port, { startTimeoutMs: 1000 }), { code: "not-started" });
  });
});

suite("a typed command", { concurrency: true }, () => {
  test("has an echo whose C is no request", async () => {
    const echoThenNak = () => {
      port.say("XR HELLO.C\r\n");
      setTimeout(port.say.bind(port), 600, NAK);
    };
    const sum = [...Buffer.from(BLOCK.slice(3, -2), "latin1")].reduce((a, b) => (a + b) % 256);
    const withChecksum = BLOCK.slice(0, -2) + String.fromCharCode(sum);
    const port: ScriptedPort = new ScriptedPort("A>", [
      ["XR HELLO.C\r", echoThenNak],
      ["hello", ACK],
      [EOT, ACK],
    ]);
    let text = "";
    const onText = (more: string) => (text += more);
    await send(port, HELLO, { command: "XR HELLO.C", mode: "xmodem", onText });
    assert.deepEqual(port.written, ["XR HELLO.C\r", withChecksum, EOT]);
    assert.equal(text, "A>XR HELLO.C\r\n");
  });

  test("may have no echo, and a sole request for an answer", async () => {
    const port = new ScriptedPort("", [["CONFIG\r", "C"], ...TAKES_BATCH]);
    await send(port, HELLO, { command: "CONFIG", startTimeoutMs: 5000 });
  });

  test("is not typed if the signal is aborted while the line is drained", async () => {
    const [port, abort] = [new ScriptedPort(CAN + CAN), new AbortController()];
    setTimeout(abort.abort.bind(abort), 200);
    await assert.rejects(receive(port, { command: "sb a", signal: abort.signal }), {
      code: "cancelled",
    });
    assert.deepEqual(port.written, []);
  });
});

suite("real peers", { concurrency: true }, () => {
  async function bash(t: TestContext) {
    const command = "PS1='$ ' exec socat - exec:'bash --norc',pty,stderr,setsid,ctty";
    const peer = new Peer(t, command, { "old.bin": IMAGE });
    const port = peer.port();
    await ask(port, null, /[$#] $/);
    return { peer, port };
  }

  async function assertReceives(port: Port) {
    const [file] = await receive(port, { command: "sb -kq old.bin", startTimeoutMs: 20_000 });
    await assertHolds(file, IMAGE);
  }

  test("bash runs sb after a mistyped command", async (t) => {
    const { port } = await bash(t);
    const options = { command: "sbb old.bin", startTimeoutMs: 2500 };
    await assert.rejects(receive(port, options), { code: "not-started" });
    await assertReceives(port);
  });

  test("bash runs sb again at once after a cancel", async (t) => {
    const { port } = await bash(t);
    const options = { command: "sb -kq old.bin", ...abortsMidway() };
    await assert.rejects(receive(port, options), { code: "cancelled" });
    await assertReceives(port);
  });

  test("bash runs rb after a mistyped command, and again after a cancel", async (t) => {
    const { peer, port } = await bash(t);
    const mistyped = { command: "rbb -C", startTimeoutMs: 1000 };
    await assert.rejects(send(port, FILE, mistyped), { code: "not-started" });
    const command = "rb -qy";
    await assert.rejects(send(port, FILE, { command, ...abortsMidway() }), { code: "cancelled" });
    await send(port, FILE, { command, startTimeoutMs: 20_000 });
    await sleep(100);
    await assertHolds(peer.file("app.bin"), IMAGE);
  });

  test("U-Boot runs no second file as commands, and then loads an image", async (t) => {
    const port = new Peer(t, U_BOOT).port();
    await ask(port, null, /autoboot/);
    await ask(port, "", /=> $/);
    let text = "";
    const options = { earlyFirstBlock: true, onText: (more: string) => (text += more) };
    const givesUpAtPrompt = (command: string, files: File[]) => {
      const abort = new AbortController();
      const onText = (more: string) => {
        if (options.onText(more).endsWith("\n=> ")) abort.abort();
      };
      const sending = send(port, files, { ...options, command, onText, signal: abort.signal });
      return assert.rejects(sending, { code: "cancelled" });
    };

    const script = new File(["\rsetenv harmed yes\r"], "boot.cmd");
    await givesUpAtPrompt("loady 0x40200000", [FILE, script]);
    await givesUpAtPrompt("lody", [FILE]);
    assert.match(text, /Unknown command 'lody'/);
    assert.doesNotMatch(text, /harmed/);

    await send(port, FILE, { ...options, command: "loady 0x40300000" });
    if (!/0x40300000\s+=> $/.test(text)) await ask(port, null, /> $/);
    const printed = await ask(port, "crc32 0x40300000 $filesize", /==> \w{8}/);
    assert.ok(printed.includes(crc32(IMAGE).toString(16).padStart(8, "0")), printed);
  });
});
