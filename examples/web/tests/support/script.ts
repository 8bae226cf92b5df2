// A port whose far end is played by the test, with frames built from the protocol's description.

import assert from "node:assert/strict";

export const [EOT, ACK, NAK, CAN] = ["\x04", "\x06", "\x15", "\x18"];

/** Bytes are written as Latin-1 strings throughout. */
export function frame(number: number, data: string, padding = "\x1a"): string {
  const block = data.padEnd(data.length > 128 ? 1024 : 128, padding);
  let crc = 0;
  for (const byte of Buffer.from(block, "latin1")) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  const head = String.fromCharCode(block.length === 128 ? 1 : 2, number, 255 - number);
  return head + block + String.fromCharCode(crc >> 8, crc & 255);
}

export const header = (fields: string) => frame(0, fields, "\0");

/** What it hears, and its answer. A function is called instead. */
export type Step = readonly [hears: string, answer: string | (() => void)];

export const HELLO = new File(["hello"], "a.txt", { lastModified: 0 });
export const [HEADER, BLOCK, END] = [header("a.txt\x005"), frame(1, "hello"), header("")];

/** A receiver of HELLO, up to its request for the end of the batch. */
export const TAKES_HELLO: Step[] = [
  ["a.txt", ACK + "C"],
  [BLOCK, ACK],
  [EOT, ACK + "C"],
];

/** A sender of one file, up to the ACK of its EOT. */
export const gives = (head: string, block = BLOCK): Step[] => [
  ["C", head],
  ["C", block],
  [ACK, EOT],
  [NAK, EOT],
];

export function assertEndsInCancel(written: string): void {
  // DEL bytes may follow, which rub out what we left on a prompt.
  assert.ok(written.replace(/\x7f+$/, "").endsWith(CAN + CAN), "the peer was not cancelled");
}

export class ScriptedPort {
  readable: ReadableStream<Uint8Array> | null;
  writable: WritableStream<Uint8Array> | null = new WritableStream({
    write: (bytes) => {
      this.#hear(Buffer.from(bytes).toString("latin1"));
    },
  });
  readonly written: string[] = [];
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  readonly #steps: Step[];

  /** A write that the next step does not expect gets no answer. */
  constructor(opening: string, steps: readonly Step[] = []) {
    this.readable = this.#newStream();
    this.#steps = [...steps];
    this.say(opening);
  }

  say(text: string): void {
    if (text) this.#controller?.enqueue(Buffer.from(text, "latin1"));
  }

  /** As Web Serial does: `NetworkError` leaves no stream, and any other a new one. */
  fail(name: string): void {
    this.#controller?.error(new DOMException("it went wrong", name));
    this.readable = name === "NetworkError" ? null : this.#newStream();
  }

  assertCancelled(): void {
    assertEndsInCancel(this.written.join(""));
  }

  /** Checks that both streams work, and that a read gets the next bytes. */
  async assertUsable(): Promise<void> {
    assert.ok(this.readable && this.writable);
    await this.writable.getWriter().write(Buffer.from("boot"));
    assert.equal(this.written.at(-1), "boot");
    this.say("ok");
    assert.deepEqual((await this.readable.getReader().read()).value, Buffer.from("ok"));
  }

  #newStream(): ReadableStream<Uint8Array> {
    return new ReadableStream({ start: (controller) => (this.#controller = controller) });
  }

  #hear(bytes: string): void {
    this.written.push(bytes);
    if (!this.#steps[0]) return;
    const [hears, answer] = this.#steps[0];
    if (!bytes.includes(hears)) return;
    this.#steps.shift();
    if (typeof answer === "string") this.say(answer);
    else answer();
  }
}
