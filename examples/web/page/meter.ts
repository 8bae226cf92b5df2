// The progress bar, with the speed and the time left.

import type { Progress } from "../lib/index.js";
import { ui } from "./dom.js";
import { duration, printable, size } from "./format.js";

/** The speed is that of the last few seconds, so that an erase at the start soon drops out. */
const WINDOW_MS = 5000;
const REDRAW_MS = 100;

export class Meter {
  readonly #verb: string;
  readonly #total: number | undefined;
  readonly #samples: { ms: number; bytes: number }[] = [];

  /** `total` is the size of all files. Without it, the bar is that of the current file. */
  constructor(verb: string, total?: number) {
    this.#verb = verb;
    this.#total = total;
    ui.activity.textContent = "Waiting for the device…";
    ui.percent.textContent = ui.amount.textContent = ui.timeLeft.textContent = "";
    ui.bar.removeAttribute("value");
  }

  update({ name, bytes, fileBytes, fileSize }: Progress): void {
    const [samples, ms] = [this.#samples, performance.now()];
    const [done, total] = this.#total === undefined ? [fileBytes, fileSize] : [bytes, this.#total];
    const isTooSoon = ms - (samples.at(-1)?.ms ?? -Infinity) < REDRAW_MS && done !== total;
    if (bytes === 0 || isTooSoon) return;
    samples.push({ ms, bytes });
    while (samples.length > 2 && ms - (samples[0]?.ms ?? ms) > WINDOW_MS) samples.shift();
    const [first = { ms, bytes }] = samples;
    const speed = ms > first.ms ? ((bytes - first.bytes) * 1000) / (ms - first.ms) : 0;

    ui.activity.textContent = `${this.#verb} ${printable(name)}`;
    const amount = total ? `${size(done)} of ${size(total)}` : size(done);
    ui.amount.textContent = speed ? `${amount} · ${size(speed)}/s` : amount;
    ui.percent.textContent = total ? `${Math.floor((100 * done) / total)}%` : "";
    const left = total && speed ? (total - done) / speed : 0;
    ui.timeLeft.textContent = done === total ? "Finishing…" : left ? `${duration(left)} left` : "";
    if (total) ui.bar.value = done / total;
    else ui.bar.removeAttribute("value");
  }
}
