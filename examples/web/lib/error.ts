/** Why a transfer failed. Later versions may add codes. */
export type ErrorCode =
  /** The signal was aborted. Its reason is the `cause`. */
  | "cancelled"
  | "peer-cancelled"
  /** The peer is not running, or the line or baud rate is wrong. */
  | "not-started"
  | "timed-out"
  | "too-many-tries"
  /** The port is closed, unplugged or takes no bytes. Its own error, if any, is the `cause`. */
  | "port-failed"
  /** The files exceed `maxBytes`. */
  | "too-large"
  /** A file to send is a folder, has gone, or has changed since it was opened. */
  | "file-unreadable"
  | "invalid-name"
  | "not-one-file"
  | "out-of-sequence"
  | "unverified-end"
  | "file-too-short"
  | "file-too-long"
  | "invalid-size"
  | "stream-damaged"
  | "receiver-left-file"
  /** Any other error of the core's. */
  | "failed";

/** A failed transfer. The peer has been told, if the port allowed it. */
export class YmodemError extends Error {
  override readonly name = "YmodemError";
  readonly code: ErrorCode;
  /** The files that `receive` had got whole before it failed. */
  files: File[] = [];

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** @internal */
export function causedBy(code: ErrorCode, what: string, cause: unknown): YmodemError {
  const why = cause instanceof Error ? cause.message : String(cause);
  return new YmodemError(code, `${what}: ${why}`, { cause });
}
