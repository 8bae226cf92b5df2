// What we ask of a port.

/** An open Web Serial port, `Duplex.toWeb(duplex)`, or any other pair of streams of bytes. */
export interface Port {
  // Only what is used is named, as the DOM's and Node's types for streams do not match.
  readonly readable: { getReader(): Reader } | null;
  readonly writable: { getWriter(): Writer } | null;
}

export interface Reader {
  read(): Promise<{ done: boolean; value?: Uint8Array | undefined }>;
  releaseLock(): void;
}

export interface Writer {
  write(bytes: Uint8Array): Promise<void>;
  /** Only a Web Serial port's is called. */
  close?(): Promise<void>;
  releaseLock(): void;
}

function has(value: unknown, property: string): boolean {
  return property in Object(value);
}

function isNodeStream(port: Port): boolean {
  return typeof (port.readable as unknown) === "boolean";
}

/** @internal Throws if this is no port at all. One that is closed passes. */
export function checkPort(port: Port): void {
  if (has(port, "readable") && has(port, "writable") && !isNodeStream(port)) {
    const { readable, writable } = port;
    if (!readable || !writable) return;
    if (has(readable, "getReader") && has(writable, "getWriter")) return;
  }
  throw new TypeError(
    "port must have web streams as its readable and writable: " +
      'for a Node stream, pass Duplex.toWeb(stream), with Duplex from "node:stream"',
  );
}

/**
 * @internal Tells the browser's own ports from those that only look like them. A polyfill's
 * `writable`, once closed, is not replaced.
 */
export function isWebSerial(port: Port): boolean {
  return Object.prototype.toString.call(port) === "[object SerialPort]";
}
