/** How far a transfer has come. A sender counts bytes once they are acknowledged. */
export interface Progress {
  /** The latest file's name. */
  name: string;
  /** Bytes of the latest file so far. */
  fileBytes: number;
  /** The latest file's size, if it is known. */
  fileSize: number | undefined;
  /** Files completed. */
  files: number;
  /** Bytes of all files so far. */
  bytes: number;
  /** Frames that were sent again, or asked for again. */
  resends: number;
}

// src/settings.rs has these lists in the same order.
const SEND_MODES = ["ymodem", "ymodem-extended", "xmodem"] as const;
const RECEIVE_MODES = [
  "ymodem",
  "ymodem-checksum",
  "ymodem-streaming",
  "ymodem-extended",
  "xmodem",
  "xmodem-checksum",
] as const;
const BLOCKS = ["adaptive", "short", "long", "long-with-short-tail"] as const;
const SIZE_FORMATS = ["decimal", "hex", "omitted"] as const;

/** In UTF-8, it still fits the WebAssembly's input. */
const LONGEST_COMMAND = 1024;

/** If a callback throws while there is a transfer to cancel, that rejects with what was thrown. */
export interface Options {
  /**
   * A line that starts the peer, such as `"loady"`. It is typed, with a CR, once every file is
   * known to be readable. Its echo is not taken for a request.
   */
  command?: string | undefined;
  /** Cancels the transfer, and the peer. */
  signal?: AbortSignal | undefined;
  /** Called whenever a count changes. */
  onProgress?: ((progress: Progress) => void) | undefined;
  /**
   * Gets what the device says besides the protocol, as UTF-8 text and as the bytes themselves.
   * Its last call has whatever was read past the transfer's end; the rest stays in `readable`.
   */
  onText?: ((text: string, bytes: Uint8Array) => void) | undefined;
  /** How long the peer may take to start, or `Infinity`. Default: 60 s. */
  startTimeoutMs?: number | undefined;
  /**
   * How long the peer, or a write to the port, may stall. YMODEM-g fills the port's buffer, so it
   * allows up to 11 times as long. Default: 60 s.
   */
  timeoutMs?: number | undefined;
  /** How often one block may fail, from 1 to 255. Default: 10. */
  tries?: number | undefined;
  /** How headers write a file's size. Default: `"decimal"`. */
  sizeFormat?: (typeof SIZE_FORMATS)[number] | undefined;
}

export interface SendOptions extends Options {
  /** Default: `"ymodem"`. The receiver chooses between CRC, checksum and YMODEM-g. */
  mode?: (typeof SEND_MODES)[number] | undefined;
  /** Short is 128 bytes, and long 1024. Default: `"adaptive"`, or `"short"` in XMODEM. */
  blocks?: (typeof BLOCKS)[number] | undefined;
  /** The byte that fills a file's last block. Default: 0x1A. */
  padding?: number | undefined;
  /** Whether to follow a receiver that asks for YMODEM-g. Default: `true`. */
  allowStreaming?: boolean | undefined;
  /**
   * Sends a batch's first block unasked. That saves U-Boot's 4 s pause, but overruns a receiver
   * that erases its flash after the header's ACK. Default: `false`.
   */
  earlyFirstBlock?: boolean | undefined;
  /**
   * The latest bytes that you have read from the port yourself, as a terminal does. If they end in
   * a request, it counts: some receivers ask only once.
   */
  alreadyRead?: Uint8Array | undefined;
}

export interface ReceiveOptions extends Options {
  /** Default: `"ymodem"`. */
  mode?: (typeof RECEIVE_MODES)[number] | undefined;
  /** The most that all files together may hold, or `Infinity`. Default: 256 MiB. */
  maxBytes?: number | undefined;
  /** How often to ask the sender to start. Default: 1 s. */
  requestIntervalMs?: number | undefined;
  /** Whether a file's first EOT ends it, for a sender that will not repeat it. */
  ackFirstEot?: boolean | undefined;
}

/** @internal The options that were given, as the numbers that WebAssembly takes. */
export type Settings = ReadonlyMap<string, number>;

/** Turns a value into its number, or into words for what it should have been. */
type Rule = (value: unknown) => number | string;

function oneOf(choices: readonly unknown[]): Rule {
  return (value) =>
    choices.includes(value)
      ? choices.indexOf(value)
      : `one of ${choices.map((choice) => JSON.stringify(choice)).join(", ")}`;
}

function between(min: number, max: number): Rule {
  return (value) =>
    typeof value === "number" && Number.isInteger(value) && value >= min && value <= max
      ? value
      : `a whole number from ${min} to ${max}`;
}

function orInfinity(rule: Rule): Rule {
  return (value) => {
    const result = value === Infinity ? value : rule(value);
    return typeof result === "string" ? `${result}, or Infinity` : result;
  };
}

const flag = oneOf([false, true]);
const duration = between(1, 2 ** 32 - 1);
const common = {
  startTimeoutMs: orInfinity(duration),
  timeoutMs: duration,
  tries: between(1, 255),
  sizeFormat: oneOf(SIZE_FORMATS),
};

function check<T extends Options>(options: T, rules: { [Name in keyof T]?: Rule }): Settings {
  const { command = "" } = options;
  if (typeof command !== "string" || command.length > LONGEST_COMMAND) {
    throw new TypeError(`command must be a string of at most ${LONGEST_COMMAND} characters`);
  }
  const settings = new Map<string, number>();
  for (const [name, rule] of Object.entries(rules) as [keyof T & string, Rule][]) {
    if (options[name] === undefined) continue;
    const result = rule(options[name]);
    if (typeof result === "string") throw new TypeError(`${name} must be ${result}`);
    settings.set(name, result);
  }
  return settings;
}

/** @internal */
export function sendSettings(options: SendOptions): Settings {
  if (options.alreadyRead !== undefined && !ArrayBuffer.isView(options.alreadyRead)) {
    throw new TypeError("alreadyRead must be a Uint8Array");
  }
  return check(options, {
    ...common,
    mode: oneOf(SEND_MODES),
    blocks: oneOf(BLOCKS),
    padding: between(0, 255),
    allowStreaming: flag,
    earlyFirstBlock: flag,
  });
}

/** @internal */
export function receiveSettings(options: ReceiveOptions): Settings {
  return check(options, {
    ...common,
    mode: oneOf(RECEIVE_MODES),
    maxBytes: orInfinity(between(0, Number.MAX_SAFE_INTEGER)),
    requestIntervalMs: duration,
    ackFirstEot: flag,
  });
}
