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
  "file-unreadable": [
    "The file could not be read",
    "The file may have been changed, moved or deleted. Choose it again.",
  ],
  "invalid-name": [
    "The file's name cannot be sent",
    "Give it a shorter name, and choose it again.",
  ],
  "too-large": ["The device's files are too large", "Ask the device for less at a time."],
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

/** `arrived` are the files that came whole before the failure. */
export function failed(error: unknown, arrived: readonly File[]): Notice {
  const code = error instanceof YmodemError ? error.code : "failed";
  const incomplete =
    arrived.length > 0
      ? `The transfer is not complete: only ${names(arrived)} arrived.`
      : "The transfer is not complete.";
  if (code === "cancelled") return { tone: "neutral", title: "Cancelled", detail: incomplete };
  const [title, advice] = FAILURES[code] ?? ["The transfer failed", "Try again."];
  return { tone: "failure", title, detail: `${incomplete} ${advice}`, cause: sentence(error) };
}

export function isFolder(name: string): Notice {
  const detail = `Open ${printable(name)}, and choose the file in it.`;
  return { tone: "failure", title: "A folder cannot be sent", detail };
}

export function isEmpty(files: readonly File[]): Notice {
  const detail = `There is nothing in ${names(files)}. If it is a download, download it again.`;
  return { tone: "failure", title: "The file is empty", detail };
}

export function cannotOpen(error: unknown): Notice {
  const [title, cause] = ["The port could not be opened", sentence(error)];
  return { tone: "failure", title, detail: "Close any other program or tab that uses it.", cause };
}

export function unsupported(): Notice {
  const detail = isSecureContext
    ? "Open this page in a browser that has it, such as Chrome or Edge on a computer."
    : "Browsers offer it only to pages that come over HTTPS or from localhost.";
  const title = isSecureContext ? "This browser has no Web Serial" : "Web Serial is not available";
  return { tone: "failure", title, detail };
}
