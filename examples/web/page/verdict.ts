// What the page says when something has ended.

import { type ErrorCode, YmodemError } from "../lib/index.js";
import type { Notice } from "./dom.js";
import { names, printable, size, totalSize } from "./format.js";

const CHECK_LINE = "Check the cable and the baud rate, and try again.";

const FAILURES: Partial<Record<ErrorCode, [title: string, advice: string]>> = {
  "peer-cancelled": ["The device stopped the transfer", "Its output may say why."],
  "not-started": [
    "The device did not start",
    "Check that it is ready for a transfer, and that the command and the baud rate are right.",
  ],
  "timed-out": ["The device stopped answering", CHECK_LINE],
  "too-many-tries": ["The line has too many errors", CHECK_LINE],
  "port-failed": ["The connection was lost", "Check the cable, connect again and start over."],
  "file-unreadable": ["The file could not be read", "If it has changed, choose it again."],
  "not-one-file": ["Too many files", "Choose one file, or YMODEM."],
};

function sentence(error: unknown): string {
  const text = printable(error instanceof Error ? error.message : String(error));
  return text.replace(/^./, (first) => first.toUpperCase()).replace(/\.?$/, ".");
}

export function sent(files: readonly File[]): Notice {
  const what = `${names(files)} (${size(totalSize(files))})`;
  const detail = `The device acknowledged all of ${what}. Its output tells what it did next.`;
  return { tone: "success", title: "Sent", detail };
}

export function received(files: readonly File[]): Notice {
  if (files.length === 0) {
    return { tone: "neutral", title: "Nothing received", detail: "The device sent no files." };
  }
  const detail = `${names(files)} (${size(totalSize(files))}) arrived, and can be saved below.`;
  return { tone: "success", title: "Received", detail };
}

export function failed(error: unknown): Notice {
  const code = error instanceof YmodemError ? error.code : "failed";
  if (code === "cancelled") {
    return { tone: "neutral", title: "Cancelled", detail: "The transfer is not complete." };
  }
  const [title, advice] = FAILURES[code] ?? ["The transfer failed", "Try again."];
  const detail = `The transfer is not complete. ${advice} Cause: ${sentence(error)}`;
  return { tone: "failure", title, detail };
}

export function cannotOpen(error: unknown): Notice {
  const detail = `Close any other program or tab that uses it. Cause: ${sentence(error)}`;
  return { tone: "failure", title: "The port could not be opened", detail };
}

export function unsupported(): Notice {
  const detail = isSecureContext
    ? "Open this page in a browser that has it, such as Chrome or Edge on a computer."
    : "Browsers offer it only to pages that come over HTTPS or from localhost.";
  const title = isSecureContext ? "This browser has no Web Serial" : "Web Serial is not available";
  return { tone: "failure", title, detail };
}
