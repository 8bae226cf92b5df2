// A stand-in for Web Serial, after its specification. The class and `install` also run in the page,
// so they may use nothing outside themselves.

/** The far end of the port. */
export interface Wire {
  open(baudRate: number): unknown;
  /** These bytes have left the port. */
  write(bytes: number[]): unknown;
}

/**
 * A write resolves once its bytes are queued, and they leave at the baud rate. Closing `writable`
 * waits for them. Aborting it discards them, and so does closing the port.
 */
export class StandInPort {
  readonly [Symbol.toStringTag] = "SerialPort";
  isOpen = false;
  readonly #wire: Wire;
  /** A test may take the page's timers away. */
  readonly #setTimeout = setTimeout.bind(globalThis);
  #baudRate = 0;
  #bufferSize = 0;
  #isUnplugged = false;
  #readable: ReadableStream<Uint8Array> | null = null;
  #writable: WritableStream<Uint8Array> | null = null;
  #controller: ReadableByteStreamController | undefined;
  #queue: number[] = [];
  #sending: Promise<void> | undefined;

  constructor(wire: Wire) {
    this.#wire = wire;
  }

  get readable(): ReadableStream<Uint8Array> | null {
    if (!this.isOpen || this.#isUnplugged) return this.#readable;
    return (this.#readable ??= new ReadableStream(
      {
        type: "bytes",
        start: (controller) => (this.#controller = controller),
        cancel: () => void (this.#readable = null),
      },
      { highWaterMark: this.#bufferSize },
    ));
  }

  get writable(): WritableStream<Uint8Array> | null {
    if (!this.isOpen || this.#isUnplugged) return this.#writable;
    return (this.#writable ??= new WritableStream({
      write: async (bytes, { signal }) => {
        this.#throwIfUnplugged();
        this.#queue.push(...bytes);
        this.#sending ??= this.#send();
        while (this.#queue.length > this.#bufferSize && !signal.aborted) await this.#sleep(5);
      },
      close: async () => {
        await this.#sending;
        this.#throwIfUnplugged();
        this.#writable = null;
      },
      abort: () => {
        [this.#queue, this.#writable] = [[], null];
      },
    }));
  }

  async open({ baudRate, bufferSize = 255 }: { baudRate: number; bufferSize?: number }) {
    if (this.isOpen) throw new DOMException("The port is already open.", "InvalidStateError");
    await this.#wire.open(baudRate);
    [this.#baudRate, this.#bufferSize] = [baudRate, bufferSize];
    [this.isOpen, this.#isUnplugged] = [true, false];
  }

  async close() {
    // Each rejects if its stream is locked.
    await Promise.all([this.#readable?.cancel(), this.#writable?.abort()]);
    this.isOpen = false;
  }

  /** These bytes arrive from the line. */
  deliver(bytes: number[]): void {
    for (let at = 0; at < bytes.length && this.readable; at += this.#bufferSize) {
      this.#controller?.enqueue(Uint8Array.from(bytes.slice(at, at + this.#bufferSize)));
    }
  }

  /** A `NetworkError` unplugs the port. After any other, it has a new `readable`. */
  fail(name: string): void {
    this.#isUnplugged = name === "NetworkError";
    if (this.#isUnplugged) this.#queue = [];
    this.#controller?.error(new DOMException("An error on the line.", name));
    this.#readable = null;
  }

  #throwIfUnplugged(): void {
    if (!this.#isUnplugged) return;
    this.#writable = null;
    throw new DOMException("The device has been lost.", "NetworkError");
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.#setTimeout(resolve, ms));
  }

  async #send(): Promise<void> {
    const bytesPerMs = this.#baudRate / 10_000;
    do {
      const count = Math.min(this.#queue.length, Math.ceil(50 * bytesPerMs));
      await this.#sleep(Math.max(5, count / bytesPerMs));
      await this.#wire.write(this.#queue.splice(0, count));
    } while (this.#queue.length > 0);
    this.#sending = undefined;
  }
}

/** What the test and the page's stand-in call in each other. */
export interface Bridge {
  cableOpen(baudRate: number): Promise<void>;
  cableWrite(bytes: number[]): Promise<void>;
  standIn: StandInPort;
  /** Makes the next `requestPort` or `open` reject with an error of this name. */
  refusal?: "NotFoundError" | "NetworkError" | undefined;
}

/** Gives the page a `navigator.serial`. */
export function install(Port: typeof StandInPort): void {
  const bridge = window as unknown as Bridge;
  const refuse = (name: string) => {
    if (bridge.refusal !== name) return;
    bridge.refusal = undefined;
    throw new DOMException("Refused.", name);
  };
  bridge.standIn = new Port({
    open(baudRate) {
      refuse("NetworkError");
      return bridge.cableOpen(baudRate);
    },
    write: (bytes) => bridge.cableWrite(bytes),
  });
  const requestPort = async () => {
    if (!navigator.userActivation.isActive) throw new DOMException("No gesture.", "SecurityError");
    refuse("NotFoundError");
    return Promise.resolve(bridge.standIn);
  };
  Object.defineProperty(navigator, "serial", { value: { requestPort } });
}
