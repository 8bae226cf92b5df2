// One machine in a WebAssembly instance of its own. src/ is the other side.

import { type ErrorCode, YmodemError } from "./error.js";
import type { Progress, Settings } from "./options.js";
import type { Sink } from "./sink.js";
import { Source } from "./source.js";
import { WASM_BASE64 } from "./wasm.js";

export type Action =
  | { kind: "transmit"; bytes: Uint8Array }
  | { kind: "wait"; ms: number }
  /** The source or the sink was used. It may have to settle before the next poll. */
  | { kind: "storage" }
  | { kind: "done" }
  | { kind: "failed"; error: YmodemError };

interface Exports {
  memory: WebAssembly.Memory;
  input_address(): number;
  input_capacity(): number;
  check_name(length: number): void;
  start_sender(files: number): void;
  start_receiver(): void;
  cancel(): void;
  poll(nowMs: number, length: number): number;
  start_drain(nowMs: number, quietMs: number): void;
  start_echo(length: number): void;
  poll_drain(nowMs: number, length: number): number;
  kept_request(): number;
  start_text(peerIsSender: boolean): void;
  text_received(nowMs: number, length: number): void;
  text_sent(length: number): void;
  text_end(): void;
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();
let compiled: WebAssembly.Module | undefined;

function compile(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(Uint8Array.from(atob(WASM_BASE64), (byte) => byte.charCodeAt(0)));
}

function unlessNaN(value: number): number | undefined {
  return Number.isNaN(value) ? undefined : value;
}

export class Core {
  counts: Omit<Progress, "name"> | undefined;
  /** Set once the receiver has acknowledged every file that we send. */
  delivered: { confirmed: boolean } | undefined;
  #exports!: Exports;
  #action: Action = { kind: "storage" };
  #errorText = "";
  #deviceText: number[] = [];

  static async start(storage: Source | Sink, settings: Settings): Promise<Core> {
    compiled ??= await compile();
    const core = new Core();
    const instance = await WebAssembly.instantiate(compiled, {
      host: core.#imports(storage, settings),
    });
    core.#exports = instance.exports as unknown as Exports;
    if (storage instanceof Source) {
      for (const { name } of storage.files) {
        core.#exports.check_name(core.#pass(encoder.encode(name)));
        core.#throwIfFailed();
      }
      core.#exports.start_sender(storage.files.length);
      core.#throwIfFailed();
    } else {
      core.#exports.start_receiver();
    }
    core.#exports.start_text(!(storage instanceof Source));
    return core;
  }

  /** `used` counts the bytes of `input` that the machine took. */
  poll(nowMs: number, input: Uint8Array): { action: Action; used: number } {
    this.#action = { kind: "storage" };
    const used = this.#exports.poll(nowMs, this.#pass(input));
    return { action: this.#action, used };
  }

  cancel(): void {
    this.#exports.cancel();
  }

  startDrain(nowMs: number, quietMs: number): void {
    this.#exports.start_drain(nowMs, quietMs);
  }

  startEcho(typed: Uint8Array): void {
    this.#exports.start_echo(this.#pass(typed));
  }

  pollDrain(nowMs: number, input: Uint8Array): { action: Action; used: number } {
    const used = this.#exports.poll_drain(nowMs, this.#pass(input));
    return { action: this.#action, used };
  }

  /** The request that the latest drain has kept, or no bytes. */
  keptRequest(): Uint8Array {
    const byte = this.#exports.kept_request();
    return Uint8Array.from(byte < 0 ? [] : [byte]);
  }

  // These three return the bytes that have turned out to be the device's text.

  /** Takes what one poll has used. */
  textReceived(nowMs: number, bytes: Uint8Array): Uint8Array {
    this.#exports.text_received(nowMs, this.#pass(bytes));
    return this.#takeText();
  }

  textSent(message: Uint8Array): Uint8Array {
    this.#exports.text_sent(this.#pass(message));
    return this.#takeText();
  }

  textEnd(): Uint8Array {
    this.#exports.text_end();
    return this.#takeText();
  }

  #takeText(): Uint8Array {
    return Uint8Array.from(this.#deviceText.splice(0));
  }

  #throwIfFailed(): void {
    if (this.#action.kind === "failed") throw this.#action.error;
  }

  /** Copies as many of the bytes as fit, and returns that count. */
  #pass(bytes: Uint8Array): number {
    const part = bytes.subarray(0, this.#exports.input_capacity());
    this.#view(this.#exports.input_address(), part.length).set(part);
    return part.length;
  }

  #view(address: number, length: number): Uint8Array {
    return new Uint8Array(this.#exports.memory.buffer, address, length);
  }

  #text(address: number, length: number): string {
    return decoder.decode(this.#view(address, length));
  }

  #imports(
    storage: Source | Sink,
    settings: Settings,
  ): Record<string, (...n: number[]) => unknown> {
    // A sender calls only the imports that use a source, and a receiver those that use a sink.
    const [source, sink] = [storage as Source, storage as Sink];
    return {
      setting: (at, length) => settings.get(this.#text(at, length)) ?? NaN,
      wait: (ms) => (this.#action = { kind: "wait", ms }),
      done: () => (this.#action = { kind: "done" }),
      transmit: (at, length) => {
        this.#action = { kind: "transmit", bytes: this.#view(at, length).slice() };
      },
      delivered: (confirmed) => (this.delivered = { confirmed: confirmed !== 0 }),
      progress: (files, bytes, resends, fileBytes, fileSize) => {
        this.counts = { fileBytes, fileSize: unlessNaN(fileSize), files, bytes, resends };
      },
      text: (at, length) => this.#deviceText.push(...this.#view(at, length)),
      error_text: (at, length) => (this.#errorText += this.#text(at, length)),
      error_code: (at, length) => {
        const error = new YmodemError(this.#text(at, length) as ErrorCode, this.#errorText);
        this.#action = { kind: "failed", error };
      },

      next_file: (at, length) =>
        encoder.encodeInto(source.next()?.name ?? "", this.#view(at, length)).written,
      file_size: () => source.current?.size,
      file_mtime: () => (source.current?.lastModified ?? 0) / 1000,
      fill: (at, length) => source.fill(this.#view(at, length)) ?? -1,

      file_start: (at, length, size, mtime) =>
        sink.start(this.#text(at, length), unlessNaN(size), unlessNaN(mtime * 1000)),
      data: (at, length) => sink.write(this.#view(at, length)),
      file_end: () => {
        sink.end();
      },
    };
  }
}
