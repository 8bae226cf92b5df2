// Picks the device's words out of what the machine has read. Nothing here affects the transfer.

import type { Options } from "./options.js";

const [SOH, STX, EOT, ACK, NAK, CAN] = [0x01, 0x02, 0x04, 0x06, 0x15, 0x18];
const [SHORT_FRAME, LONG_FRAME] = [133, 1029];
const SIGNALS = new Set([EOT, ACK, NAK, CAN]);

const codes = (text: string) => new Set(new TextEncoder().encode(text));
const REQUESTS = codes("CGX");
const LINE_ENDS = codes("\r\n");
const TEXT_CONTROLS = codes("\x07\b\t\n\r\x1b");

export class Words {
  readonly #onText: Options["onText"];
  readonly #expectsFrames: boolean;
  readonly #decoder = new TextDecoder();
  #hasHeardFrame = false;
  #frameLeft = 0;
  /** What is still to come of our latest transmission, on a line that echoes. */
  #echo: Uint8Array = new Uint8Array();
  /** Letters that are requests unless a word follows. It is unset within a line of text. */
  #letters: number[] | undefined = [];

  constructor(onText: Options["onText"], expectsFrames: boolean) {
    this.#onText = onText;
    this.#expectsFrames = expectsFrames;
  }

  heard(bytes: Uint8Array): void {
    if (!this.#onText) return;
    const text: number[] = [];
    for (const byte of bytes) {
      if (this.#isInFrame(byte)) continue;
      if (SIGNALS.has(byte)) {
        this.#letters = [];
      } else if (this.#letters && REQUESTS.has(byte)) {
        this.#letters.push(byte);
      } else {
        for (const letter of this.#letters ?? []) text.push(letter);
        text.push(byte);
        this.#letters = LINE_ENDS.has(byte) ? [] : undefined;
      }
    }
    this.#pass(Uint8Array.from(text), true);
  }

  sent(bytes: Uint8Array): void {
    // Whatever we answer is over, even if it came short.
    this.#frameLeft = 0;
    if (!this.#expectsFrames) [this.#echo, this.#letters] = [bytes, []];
  }

  /** Passes on, untouched, what was read past the end of the transfer. */
  end(rest: Uint8Array): void {
    this.#pass(Uint8Array.from([...(this.#letters ?? []), ...rest]), false);
  }

  #isInFrame(byte: number): boolean {
    const isEcho = byte === this.#echo[0];
    if (this.#echo.length > 0) this.#echo = this.#echo.subarray(isEcho ? 1 : this.#echo.length);
    if (this.#frameLeft === 0 && this.#expectsFrames) {
      // Once frames are coming, binary is a frame whose start was lost.
      const isBinary = byte < 0x20 && !TEXT_CONTROLS.has(byte) && !SIGNALS.has(byte);
      if (byte === SOH) this.#frameLeft = SHORT_FRAME;
      else if (byte === STX || (isBinary && this.#hasHeardFrame)) this.#frameLeft = LONG_FRAME;
    }
    if (this.#frameLeft === 0) return isEcho;
    this.#frameLeft -= 1;
    this.#hasHeardFrame = true;
    return true;
  }

  #pass(bytes: Uint8Array, stream: boolean): void {
    const text = this.#decoder.decode(bytes, { stream });
    if (bytes.length > 0 || text) this.#onText?.(text, bytes);
  }
}
