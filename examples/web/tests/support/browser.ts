// Headless Chromium, and a cable from its stand-in port to a real peer.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { after, type TestContext } from "node:test";
import { chromium, type Page } from "playwright-core";
import type { Peer } from "./peers.js";
import { type Bridge, install, StandInPort } from "./serial.js";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
};

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"]).toString().trim(),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/** Serves a folder until the test ends, and returns the address of its index.html. */
export async function serve(t: TestContext, folder: string): Promise<string> {
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url ?? "", "http://localhost");
    readFile(join(folder, pathname)).then(
      (body) => response.setHeader("content-type", TYPES[extname(pathname)] ?? "").end(body),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/index.html`;
}

/** Opens a page. The test fails if it throws, or logs an error that is not `expected`. */
export async function visit(
  t: TestContext,
  address: string,
  prepare?: (page: Page) => Promise<unknown>,
  expected?: RegExp,
): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1180, height: 720 } });
  const errors: string[] = [];
  page.setDefaultTimeout(90_000);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  t.after(async () => {
    await page.context().close();
    const unexpected = errors.filter((error) => !expected?.test(error));
    assert.deepEqual(unexpected, []);
  });
  await prepare?.(page);
  await page.goto(address);
  return page;
}

/** Joins the page's stand-in port to a peer. */
export class Cable {
  baudRate = 0;
  /** What the page has put on the line. */
  readonly written: number[] = [];
  /** Sees each chunk from the peer. If it names an error, the page gets that instead. */
  fault: (bytes: Buffer) => string | undefined = () => undefined;
  #peer: Peer | undefined;

  /** The peer starts when the port is first opened. */
  constructor(private readonly startPeer: () => Peer) {}

  get peer(): Peer {
    assert.ok(this.#peer);
    return this.#peer;
  }

  readonly attach = async (page: Page): Promise<void> => {
    await page.exposeFunction("cableOpen", (baudRate: number) => {
      this.baudRate = baudRate;
      if (this.#peer) return;
      this.#peer = this.startPeer();
      this.#carry(page).catch(() => undefined); // The page has closed.
    });
    await page.exposeFunction("cableWrite", (bytes: number[]) => {
      this.written.push(...bytes);
      this.peer.line.write(Buffer.from(bytes));
    });
    await page.addInitScript(`(${install.toString()})(${StandInPort.toString()})`);
  };

  async #carry(page: Page): Promise<void> {
    await page.waitForFunction(() => (window as unknown as Bridge).standIn.isOpen);
    for await (const bytes of this.peer.line as AsyncIterable<Buffer>) {
      await page.evaluate(
        ({ bytes, error }) => {
          if (error) (window as unknown as Bridge).standIn.fail(error);
          else (window as unknown as Bridge).standIn.deliver(bytes);
        },
        { bytes: [...bytes], error: this.fault(bytes) },
      );
    }
  }
}
