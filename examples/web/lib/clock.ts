// Time and sleep that hold up in a hidden tab, where a page's timers fire once a second or once a
// minute. Messages are not slowed, and nor are a worker's timers.

/** A sleep that overruns by more than this was frozen, which is no fault of the peer's. */
const LONGEST_OVERRUN_MS = 1000;

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };

/** A worker that answers its latest message after that many ms. As text, it suits any bundler. */
const ALARM = `
  let timer;
  onmessage = ({ data: ms }) => {
    clearTimeout(timer);
    timer = setTimeout(() => postMessage(null), ms);
  };`;
let alarmUrl: string | undefined;

function startAlarm(ring: () => void): Worker | undefined {
  if (!("document" in globalThis)) return undefined;
  try {
    alarmUrl ??= URL.createObjectURL(new Blob([ALARM], { type: "text/javascript" }));
    const worker = new Worker(alarmUrl);
    worker.onmessage = ring;
    return worker;
  } catch {
    return undefined; // The page's security policy forbids it. The page's own timer has to do.
  }
}

export class Clock {
  #frozenMs = 0;
  #wake: (() => void) | undefined;
  #channel: MessageChannel | undefined;
  readonly #alarm = startAlarm(() => {
    this.wake();
  });

  now(): number {
    return performance.now() - this.#frozenMs;
  }

  /** Lasts `ms`, or until `wake`. It may end sooner. */
  async sleep(ms: number): Promise<void> {
    const latest = this.now() + ms + LONGEST_OVERRUN_MS;
    let timer;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      timer = setTimeout(resolve, ms);
      this.#alarm?.postMessage(ms);
    });
    clearTimeout(timer);
    this.#frozenMs += Math.max(0, this.now() - latest);
  }

  wake(): void {
    this.#wake?.();
  }

  /** Lets the event loop deliver what has already arrived. It uses no timer. */
  yield(): Promise<void> {
    return new Promise((resolve) => {
      if (setImmediate) {
        setImmediate(resolve); // Node handles a run of messages without looking at its sockets.
        return;
      }
      this.#channel ??= new MessageChannel();
      this.#channel.port1.onmessage = () => {
        resolve();
      };
      this.#channel.port2.postMessage(null);
    });
  }

  close(): void {
    this.#alarm?.terminate();
    this.#channel?.port1.close();
  }
}
