// A port takes bytes long before they are on the line, and then takes none while they drain: Node's
// `serialport` holds one write until 64 KiB have gone. To tell such a port from a dead one, we
// count the bytes that may still be in it.

/** A byte's time at 1200 baud, which is the slowest line that we allow for. */
const BYTE_MS = 10_000 / 1200;
/** What a USB adapter may add. */
const LATENCY_MS = 20;
// The sender stretches its wait for the ACK of a stream's EOT by the same rule.
const BYTES_PER_TIMEOUT = 4096;
const MOST_EXTRA_TIMEOUTS = 10;

export class Backlog {
  #bytes = 0;
  #latestWrite = 0;

  get isEmpty(): boolean {
    return this.#bytes === 0;
  }

  /** How long the bytes may take to go out. */
  get lineMs(): number {
    return LATENCY_MS + this.#bytes * BYTE_MS;
  }

  /** How long a write may stall behind them. */
  stretch(timeoutMs: number): number {
    return timeoutMs * (1 + Math.min(this.#bytes / BYTES_PER_TIMEOUT, MOST_EXTRA_TIMEOUTS));
  }

  noteWrite(count: number): void {
    this.#bytes += count;
    this.#latestWrite = count;
  }

  /** The peer spoke while we waited for it. That may have crossed our latest write. */
  noteAnswer(): void {
    this.#bytes = this.#latestWrite;
  }
}
