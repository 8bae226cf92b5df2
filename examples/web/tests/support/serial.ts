// A stand-in for `navigator.serial`, after the Web Serial specification. It runs in the page, so
// `install` may use nothing outside itself.

/** What the test and the stand-in call in each other. */
export interface Bridge {
  cableOpen(baudRate: number): Promise<void>;
  cableWrite(bytes: number[]): Promise<void>;
  cableDeliver(bytes: number[]): void;
  cableFail(name: string): void;
  /** Makes the next `requestPort` or `open` reject with an error of this name. */
  refusal?: "NotFoundError" | "NetworkError" | undefined;
  isOpen: boolean;
}

export function install(): void {
  const bridge = window as unknown as Bridge;
  let [isUnplugged, bufferSize] = [false, 255];
  let readable: ReadableStream<Uint8Array> | null = null;
  let writable: WritableStream<Uint8Array> | null = null;
  let controller: ReadableByteStreamController | undefined;

  const refuse = (name: string) => {
    if (bridge.refusal !== name) return;
    bridge.refusal = undefined;
    throw new DOMException("Refused.", name);
  };
  const lost = () => new DOMException("The device has been lost.", "NetworkError");
  const isUsable = () => bridge.isOpen && !isUnplugged;

  const port = {
    get readable() {
      if (!isUsable()) return readable;
      return (readable ??= new ReadableStream(
        { type: "bytes", start: (given) => (controller = given) },
        { highWaterMark: bufferSize },
      ));
    },
    get writable() {
      if (!isUsable()) return writable;
      return (writable ??= new WritableStream({
        async write(bytes) {
          if (!isUnplugged) return bridge.cableWrite([...bytes]);
          writable = null;
          throw lost();
        },
      }));
    },
    async open(options: { baudRate: number; bufferSize?: number }) {
      if (bridge.isOpen) throw new DOMException("The port is already open.", "InvalidStateError");
      refuse("NetworkError");
      await bridge.cableOpen(options.baudRate);
      [bridge.isOpen, isUnplugged, bufferSize] = [true, false, options.bufferSize ?? 255];
    },
    async close() {
      // Each rejects if its stream is locked.
      await Promise.all([readable?.cancel(), writable?.abort()]);
      [bridge.isOpen, readable, writable] = [false, null, null];
    },
  };

  bridge.cableDeliver = (bytes) => {
    for (let at = 0; at < bytes.length && port.readable; at += bufferSize) {
      controller?.enqueue(Uint8Array.from(bytes.slice(at, at + bufferSize)));
    }
  };
  bridge.cableFail = (name) => {
    isUnplugged = name === "NetworkError";
    controller?.error(isUnplugged ? lost() : new DOMException("An error on the line.", name));
    readable = null;
  };
  const requestPort = async () => {
    if (!navigator.userActivation.isActive) throw new DOMException("No gesture.", "SecurityError");
    refuse("NotFoundError");
    return Promise.resolve(port);
  };
  Object.defineProperty(navigator, "serial", { value: { requestPort } });
}
