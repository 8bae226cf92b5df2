// What the module does with its port, files and options, against scripted peers.

import assert from "node:assert/strict";
import { suite, test } from "node:test";
import { type Progress, receive, send, YmodemError } from "ymodem-core";
import { assertHolds, noise } from "./support/files.js";
import { ACK, CAN, EOT, frame, header, NAK, ScriptedPort, type Step } from "./support/script.js";
import { BLOCK, END, gives, HEADER, HELLO, TAKES_HELLO } from "./support/script.js";

function listener() {
  const heard = { text: "", bytes: [] as number[] };
  const onText = (text: string, bytes: Uint8Array) => {
    heard.text += text;
    heard.bytes.push(...bytes);
  };
  return { heard, onText };
}

function joinedPorts() {
  const [there, back] = [new TransformStream<Uint8Array>(), new TransformStream<Uint8Array>()];
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ] as const;
}

suite("the device's bytes", { concurrency: true }, () => {
  test("a sender passes on the words before, amid and behind the replies", async () => {
    const port = new ScriptedPort("CPU ready\r\nC", [
      ["a.txt", `erasing\r\n${ACK}C`],
      [BLOCK, ACK],
      [EOT, ACK + "C"],
      [END, `${ACK}CRC OK \x01\xff\xc3`],
    ]);
    const { heard, onText } = listener();
    assert.deepEqual(await send(port, HELLO, { onText }), { confirmed: true });
    const expected = "CPU ready\r\nerasing\r\nCRC OK \x01\xff\xc3";
    assert.equal(Buffer.from(heard.bytes).toString("latin1"), expected);
    await port.assertUsable();
  });

  test("a receiver passes on the words around the frames", async () => {
    const port = new ScriptedPort("gr\xc3", [...gives(`\xbcn\r\n${HEADER}`), ["C", `${END}$ `]]);
    const { heard, onText } = listener();
    await assertHolds((await receive(port, { onText }))[0], Buffer.from("hello"));
    assert.equal(heard.text, "grün\r\n$ ");
    await port.assertUsable();
  });

  test("neither an echo nor a frame that has lost its start passes for words", async () => {
    const withEcho = ([hears, answer]: Step): Step => [
      hears,
      () => {
        echoing.say([echoing.written.at(-1), answer].join(""));
      },
    ];
    const echoing: ScriptedPort = new ScriptedPort(
      "C",
      [...TAKES_HELLO, [END, ACK] as const].map(withEcho),
    );
    const { heard, onText } = listener();
    await send(echoing, HELLO, { onText });
    const lossy = new ScriptedPort("", [
      ["C", HEADER],
      ["C", frame(3, "secret").slice(1)],
      ["", CAN.repeat(2)],
    ]);
    await assert.rejects(receive(lossy, { onText }), { code: "peer-cancelled" });
    assert.equal(heard.text, "");
  });

  test("later chunks stay in the stream", async () => {
    const port: ScriptedPort = new ScriptedPort("C", [
      ...TAKES_HELLO,
      [END, () => [ACK, "=> "].map(port.say.bind(port))],
    ]);
    await send(port, HELLO);
    assert.deepEqual((await port.readable?.getReader().read())?.value, Buffer.from("=> "));
  });

  test("a read that timed out takes nothing later", async () => {
    const port = new ScriptedPort("");
    await assert.rejects(send(port, HELLO, { startTimeoutMs: 50 }), {
      name: "YmodemError",
      code: "not-started",
      message: "timed out waiting for the peer to start",
    });
    await port.assertUsable();
  });

  test("a chunk that comes along with an abort is not dropped", async () => {
    const [port, abort] = [new ScriptedPort(""), new AbortController()];
    const { heard, onText } = listener();
    setTimeout(() => {
      abort.abort();
      port.say("late");
    }, 50);
    await assert.rejects(send(port, HELLO, { signal: abort.signal, onText }));
    port.say(".");
    const next = await port.readable?.getReader().read();
    assert.match(heard.text + Buffer.from(next?.value ?? []).toString(), /^late\.?$/);
  });

  test("the reason for the peer's cancel is passed on", async () => {
    const port = new ScriptedPort("C", [["a.txt", `${CAN}${CAN}too big\r\n`]]);
    const { heard, onText } = listener();
    await assert.rejects(send(port, HELLO, { onText }), { code: "peer-cancelled" });
    assert.equal(heard.text, "too big\r\n");
  });
});

suite("the port", { concurrency: true }, () => {
  for (const name of ["FramingError", "ParityError", "BreakError", "BufferOverrunError"]) {
    test(`a ${name} costs only a repeat`, async () => {
      const loseBlock = () => {
        port.fail(name);
      };
      const port: ScriptedPort = new ScriptedPort("", [
        ["C", HEADER],
        ["C", loseBlock],
        ["", BLOCK],
        [ACK, EOT],
        [NAK, EOT],
        ["C", END],
      ]);
      await assertHolds((await receive(port))[0], Buffer.from("hello"));
      await port.assertUsable();
    });
  }

  test("an unplugged port fails the transfer, unless every file was acknowledged", async () => {
    const unplugsAt = (hears: string, before: Step[]) => {
      const unplug = () => {
        port.fail("NetworkError");
      };
      const port: ScriptedPort = new ScriptedPort("C", [...before, [hears, unplug]]);
      return send(port, HELLO);
    };
    await assert.rejects(unplugsAt(EOT, TAKES_HELLO.slice(0, 2)), (error: YmodemError) => {
      return error.code === "port-failed" && (error.cause as Error).name === "NetworkError";
    });
    assert.deepEqual(await unplugsAt(END, TAKES_HELLO), { confirmed: false });
  });

  test("a port that is closed, ends, or gives text fails", async () => {
    const ends = new ReadableStream<Uint8Array>({
      start(controller) {
        controller.close();
      },
    });
    const text = new Blob(["C"]).stream().pipeThrough(new TextDecoderStream());
    for (const [readable, message] of [
      [null, /not open/],
      [ends, /has closed/],
      [text as never, /other than bytes/],
    ] as const) {
      const port = { readable, writable: new WritableStream() };
      await assert.rejects(receive(port), { code: "port-failed", message });
      assert.equal(port.writable.locked, false);
    }
  });

  test("a locked stream is refused, and the other left unlocked", async () => {
    const port = new ScriptedPort("");
    port.writable?.getWriter();
    await assert.rejects(receive(port), TypeError);
    assert.equal(port.readable?.locked, false);
  });

  test("a write that never ends yields to the timeout, and to the signal", async () => {
    const stuck = () => ({
      readable: new ReadableStream<Uint8Array>(),
      writable: new WritableStream({ write: () => new Promise(() => undefined) }),
    });
    await assert.rejects(receive(stuck(), { timeoutMs: 100 }), { code: "port-failed" });
    const [port, abort] = [stuck(), new AbortController()];
    setTimeout(abort.abort.bind(abort), 100);
    await assert.rejects(receive(port, { signal: abort.signal }), { code: "cancelled" });
    assert.equal(port.writable.locked, false);
  });

  test("streams with no buffer at all carry extended blocks", async () => {
    const [[near, far], data] = [joinedPorts(), noise(300_000)];
    const options = { mode: "ymodem-extended" } as const;
    const [, files] = await Promise.all([
      send(near, new File([data], "a"), options),
      receive(far, options),
    ]);
    await assertHolds(files[0], data);
  });
});

suite("giving up", { concurrency: true }, () => {
  test("a signal that is already aborted cancels the peer", async () => {
    const port = new ScriptedPort("C");
    await assert.rejects(send(port, HELLO, { signal: AbortSignal.abort("why") }), {
      code: "cancelled",
      cause: "why",
    });
    port.assertCancelled();
  });

  test("a callback that throws cancels the peer", async () => {
    const [port, error] = [new ScriptedPort("C", TAKES_HELLO), new Error("mine")];
    const onProgress = ({ bytes }: Progress) => {
      if (bytes > 0) throw error;
    };
    await assert.rejects(send(port, HELLO, { onProgress }), error);
    port.assertCancelled();
    await port.assertUsable();
  });

  test("the size limit counts all files, and those that came whole are kept", async () => {
    const port = new ScriptedPort("", [...gives(HEADER), ["C", header("b.txt\x005")]]);
    const error: unknown = await receive(port, { maxBytes: 9 }).catch((error: unknown) => error);
    assert.ok(error instanceof YmodemError);
    assert.deepEqual([error.code, error.files.map(({ name }) => name)], ["too-large", ["a.txt"]]);
    port.assertCancelled();
  });

  test("the size limit holds for a file with no size, and may be met exactly", async () => {
    const sizeless = new ScriptedPort("", gives(header("a.txt")));
    await assert.rejects(receive(sizeless, { maxBytes: 127 }), { code: "too-large" });
    const exact = new ScriptedPort("", [...gives(HEADER), ["C", END]]);
    assert.equal((await receive(exact, { maxBytes: 5 })).length, 1);
  });

  test("wrong arguments are refused before a byte is sent", async () => {
    const port = new ScriptedPort("C");
    const named = (name: string) => [HELLO, new File([], name)];
    for (const [files, options, expected] of [
      [named(""), {}, { code: "invalid-name", message: "the file name is empty" }],
      [named("é".repeat(5000)), {}, { code: "invalid-name", message: /longer than 960/ }],
      [named("b"), { mode: "xmodem" }, { code: "not-one-file" }],
      ["a.txt", {}, /TypeError: files must be/],
      [new Blob([]), {}, /TypeError: files must be/],
      [HELLO, { mode: "zmodem" }, /TypeError: mode must be one of "ymodem", /],
      [HELLO, { command: 7 }, /TypeError: command must be a string/],
      [HELLO, { tries: 256 }, /TypeError: tries must be a whole number from 1 to 255/],
      [HELLO, { startTimeoutMs: NaN }, /TypeError: startTimeoutMs .* or Infinity/],
    ] as const) {
      await assert.rejects(send(port, files as never, options as never), expected);
    }
    await assert.rejects(receive(port, { maxBytes: NaN }), TypeError);
    assert.deepEqual(port.written, []);
  });
});

suite("settings reach the machines", { concurrency: true }, () => {
  test("of the sender", async () => {
    const data = "x".repeat(26);
    const port = new ScriptedPort("G", [
      [header("a.txt\x001a 144"), ACK],
      [frame(1, data.padEnd(1024, "\xff")), NAK],
    ]);
    setTimeout(() => {
      port.say("C");
    }, 1000);
    const sending = send(port, new File([data], "a.txt", { lastModified: 100_000 }), {
      allowStreaming: false,
      sizeFormat: "hex",
      blocks: "long",
      padding: 0xff,
      earlyFirstBlock: true,
      tries: 1,
      startTimeoutMs: Infinity,
    });
    await assert.rejects(sending, { message: "gave up on block 1 after 1 tries" });
  });

  test("of the receiver", async () => {
    const data = "x".repeat(26);
    const port = new ScriptedPort("", [
      ...gives(header("../../etc/a.txt\x001a 144"), frame(1, data)).slice(0, 3),
      ["C", END],
    ]);
    const [file] = await receive(port, { sizeFormat: "hex", ackFirstEot: true });
    assert.deepEqual([file?.name, file?.lastModified], ["a.txt", 100_000]);
    await assertHolds(file, Buffer.from(data));

    const stalls = new ScriptedPort("", [["C", HEADER]]);
    await assert.rejects(receive(stalls, { timeoutMs: 100 }), { code: "timed-out" });
  });

  test("each of its modes asks in its own way", async () => {
    for (const [mode, request] of [
      ["ymodem", "C"],
      ["ymodem-checksum", NAK],
      ["ymodem-streaming", "G"],
      ["xmodem-checksum", NAK],
    ] as const) {
      const port = new ScriptedPort("", [...Array<Step>(2).fill([request, ""]), ["", CAN + CAN]]);
      const options = { mode, requestIntervalMs: 1, startTimeoutMs: 1500 };
      await assert.rejects(receive(port, options), { code: "peer-cancelled" });
      assert.equal(port.written[0], request);
    }
  });
});

test("a frozen process does not blame the peer for the time that it lost", async () => {
  const freezeMidFrame = () => {
    setImmediate(() => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3500);
      port.say(BLOCK.slice(0, 1));
      setImmediate(port.say.bind(port), BLOCK.slice(1));
    });
  };
  const port: ScriptedPort = new ScriptedPort("", [
    ["C", HEADER],
    ["C", freezeMidFrame],
    [ACK, EOT],
    [NAK, EOT],
    ["C", END],
  ]);
  await assertHolds((await receive(port, { timeoutMs: 3000 }))[0], Buffer.from("hello"));
});
