// Hands the device's text to `onText`. Nothing here affects the transfer.

import type { Core } from "./core.js";
import type { Options } from "./options.js";

export class DeviceText {
  readonly #decoder = new TextDecoder();

  /** `onError` gets what `onText` throws. */
  constructor(
    private readonly core: Core,
    private readonly onText: Options["onText"],
    private readonly onError: (reason: unknown) => void,
  ) {}

  received(nowMs: number, bytes: Uint8Array): void {
    if (this.onText) this.#pass(this.core.textReceived(nowMs, bytes), true);
  }

  sent(message: Uint8Array): void {
    if (this.onText) this.#pass(this.core.textSent(message), true);
  }

  /** Passes on, untouched, what was read past the end of the transfer. */
  end(rest: Uint8Array): void {
    if (this.onText) this.#pass(Uint8Array.from([...this.core.textEnd(), ...rest]), false);
  }

  #pass(bytes: Uint8Array, stream: boolean): void {
    const text = this.#decoder.decode(bytes, { stream });
    try {
      if (bytes.length > 0 || text) this.onText?.(text, bytes);
    } catch (reason) {
      this.onError(reason);
    }
  }
}
