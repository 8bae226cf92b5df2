// The page in headless Chromium, against real U-Boot and lrzsz. It leaves screenshots in
// target/screenshots.

import assert from "node:assert/strict";
import { readFileSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import { pathToFileURL } from "node:url";
import { crc32 } from "node:zlib";
import type { Page } from "playwright-core";
import { Cable, serve, visit } from "./support/browser.js";
import { assertHolds, newFolder, noise, ROOT } from "./support/files.js";
import { Peer, U_BOOT } from "./support/peers.js";
import type { Bridge } from "./support/serial.js";

const SITE = join(ROOT, "dist");
const IMAGE = noise(20_000);
/** Waits for a command of two letters and its CR. */
const PROMPT = "dd bs=1 count=3 of=/dev/null";

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const shows = (page: Page, id: string, text: string | RegExp) =>
  page.locator(id).filter({ hasText: text }).waitFor();
const isOpen = (page: Page) => page.evaluate(() => (window as unknown as Bridge).standIn.isOpen);
const shoot = (page: Page, name: string) =>
  page.screenshot({ path: join(ROOT, "target/screenshots", `${name}.png`), fullPage: true });

async function verdict(page: Page): Promise<string> {
  return page.locator("#verdict strong").innerText();
}

async function type(page: Page, line: string): Promise<void> {
  await page.getByLabel("Type to the device").fill(line);
  await page.keyboard.press("Enter");
}

async function connect(page: Page, baudRate: number): Promise<void> {
  await page.getByLabel("Baud rate").selectOption(`${baudRate}`);
  await button(page, "Choose a port").click();
  await shows(page, "#port-state", `Connected at ${baudRate} baud`);
}

async function startSending(page: Page, command: string, buffer: Buffer): Promise<void> {
  await page
    .getByLabel("Files to send")
    .setInputFiles({ name: "firmware.bin", mimeType: "", buffer });
  await page.getByLabel("Command").fill(command);
  await button(page, "Send").click();
}

async function open(t: TestContext, command: string, files?: Record<string, Buffer>) {
  const cable = new Cable(() => new Peer(t, command, files));
  return { cable, page: await visit(t, await serve(t, SITE), cable.attach) };
}

/** Drops what is on the disk, as a file manager would. */
async function drop(page: Page, ...files: string[]): Promise<void> {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await session.send("Input.dispatchDragEvent", { type, x: 300, y: 380, data });
  }
}

function onDisk(name: string, bytes: Buffer): string {
  const path = join(newFolder(), name);
  writeFileSync(path, bytes);
  utimesSync(path, 1e9, 1e9);
  return path;
}

/** Makes the nth chunk that passes `counts` an error. */
function failAt(cable: Cable, nth: number, error: string, counts: (bytes: Buffer) => boolean) {
  const state = { left: nth };
  cable.fault = (bytes) => (counts(bytes) && --state.left === 0 ? error : undefined);
  return state;
}

const isAck = (bytes: Buffer) => bytes.equals(Buffer.of(0x06));

test("U-Boot", async (t) => {
  const { cable, page } = await open(t, U_BOOT);
  await connect(page, 115_200);
  await shows(page, "#output", "autoboot");
  await type(page, "");
  await shows(page, "#output", /=> $/);

  // Each load has an address of its own, so that none can pass on the bytes of another.
  const assertLoaded = async (address: string) => {
    assert.equal(await verdict(page), "Sent");
    await shows(page, "#output", new RegExp(`Start Addr += ${address}\\s+=> $`));
    await type(page, `crc32 ${address} $filesize`);
    await shows(page, "#output", /==> \w{8}\s+=> $/);
    const expected = crc32(IMAGE).toString(16).padStart(8, "0");
    assert.match(await page.locator("#output").innerText(), new RegExp(`${expected}\\s+=> $`));
  };

  await t.test("takes an image, and has the right CRC-32 of it", async () => {
    await startSending(page, "loady 0x40200000", IMAGE);
    await assertLoaded("0x40200000");
    assert.equal(cable.baudRate, 115_200);
    await shoot(page, "sent");
  });

  await t.test(
    "is cancelled by keyboard while the time left is shown, and returns to its prompt",
    async () => {
      await startSending(page, "loady 0x40300000", noise(1_000_000));
      await shows(page, "#meter", /Sending firmware.bin\s*[1-9]\d?%.*of 1.00 MB.*\d+ s left/s);
      await shoot(page, "sending");
      await page.keyboard.press("Tab");
      await page.keyboard.press("Enter");
      assert.equal(await verdict(page), "Cancelled");
      await shows(page, "#output", /0x40300000 at.*=> $/s);
      await shoot(page, "cancelled");
    },
  );

  await t.test("takes an image though a framing error swallows an ACK", async () => {
    const fault = failAt(cable, 5, "FramingError", isAck);
    await startSending(page, "loady 0x40400000", IMAGE);
    await assertLoaded("0x40400000");
    assert.ok(fault.left <= 0);
  });

  await t.test("is unplugged, and the port can be chosen again", async () => {
    failAt(cable, 5, "NetworkError", isAck);
    await startSending(page, "loady 0x40500000", IMAGE);
    assert.equal(await verdict(page), "The connection was lost");
    await shows(page, "#port-state", "The device was disconnected");
    assert.equal(await isOpen(page), false);
    assert.doesNotMatch(await page.locator("#verdict").innerText(), /cannot (read|write)/i);
    await shoot(page, "unplugged");
    await page.locator("#verdict summary").click();
    assert.match(await page.locator("#verdict").innerText(), /cannot (read|write)/i);
    await connect(page, 9600);
  });
});

test("sb's files are saved despite an overrun, and its words and names stay text", async (t) => {
  const [markup, disguised] = ["<img src=x onerror=alert(1)>.txt", "log\u202Etxt.exe"];
  const words = String.raw`\033[32m<b>hello</b>\033[0m\n10%%\r99%%\n`;
  const files = { [markup]: IMAGE, [disguised]: noise(10) };
  const { cable, page } = await open(t, `${PROMPT}; printf '${words}'; exec sb -kq *`, files);
  const fault = failAt(cable, 5, "BufferOverrunError", (bytes) => bytes.length > 100);
  await page.emulateMedia({ colorScheme: "dark" });
  await connect(page, 921_600);
  await page.getByLabel("From device").check();
  await page.getByLabel("Command").fill("go");
  await button(page, "Receive").click();
  assert.equal(await verdict(page), "Received");
  assert.ok(fault.left <= 0);
  assert.equal(await page.locator("#output").innerText(), "<b>hello</b>\n99%\n");
  assert.equal(await page.locator("main img, main b").count(), 0);
  await shows(page, "#received", "log\uFFFDtxt.exe");
  await shoot(page, "received");

  await page.getByLabel("Command").fill("");
  await button(page, "Receive").click();
  await button(page, "Cancel").click();
  assert.equal(await verdict(page), "Cancelled");
  assert.equal(await page.getByRole("link").count(), 0, "an earlier file is on show");
  await shoot(page, "earlier");
  await page.getByText("Files received earlier").click();

  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: `Save ${markup}` }).click();
  await assertHolds(readFileSync(await (await download).path()), IMAGE);
  await button(page, "Disconnect").click();
  await shows(page, "#port-state", "Not connected");
  assert.equal(await isOpen(page), false);
});

test("the keyboard alone sends to rb, in a tab whose timers never fire", async (t) => {
  const { cable, page } = await open(t, `${PROMPT}; exec rb -q`);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "ArrowDown", "ArrowDown", "ArrowDown", "Tab", "Enter");
  await shows(page, "#port-state", "Connected at 921600 baud");
  const chooser = page.waitForEvent("filechooser");
  await press("Tab", "Tab", "Space");
  await (await chooser).setFiles({ name: "a.bin", mimeType: "", buffer: IMAGE });
  await page.evaluate("window.setTimeout = () => 0");
  await press("Tab", "r", "b", "Enter");
  assert.equal(await verdict(page), "Sent");
  await assertHolds(cable.peer.file("a.bin"), IMAGE);
});

test("a dropped file goes to rx, after a dismissed chooser and a busy port", async (t) => {
  const { cable, page } = await open(t, `${PROMPT}; exec rx -qc a.bin`);
  for (const refusal of ["NotFoundError", "NetworkError"] as const) {
    assert.ok(await page.locator("#port-problem").isHidden());
    await page.evaluate((name) => ((window as unknown as Bridge).refusal = name), refusal);
    await button(page, "Choose a port").click();
  }
  await shows(page, "#port-problem", "The port could not be opened");
  await connect(page, 921_600);

  await drop(page, onDisk("<b>dropped", Buffer.alloc(2048, "x")));
  await shows(page, "#chosen", "<b>dropped");
  await page.getByLabel("Protocol").selectOption("XMODEM-1K");
  await page.getByLabel("Command").fill("rx");
  await button(page, "Send").click();
  assert.equal(await verdict(page), "Sent");
  assert.equal(await cable.peer.exitCode, 0);
  await assertHolds(cable.peer.file("a.bin"), Buffer.alloc(2048, "x"));
});

test("a wrong choice costs the device not a byte", async (t) => {
  const { cable, page } = await open(t, `${PROMPT}; exec rb -q`);
  await connect(page, 921_600);
  await page.getByLabel("Command").fill("rb");

  for (const [what, title, paths] of [
    ["a folder", "A folder cannot be sent", [newFolder()]],
    ["a folder among files", "A folder cannot be sent", [onDisk("a", IMAGE), newFolder()]],
    ["an empty file", "The file is empty", [onDisk("a", noise(0))]],
  ] as const) {
    await t.test(`${what} is refused when dropped, and the earlier choice goes`, async () => {
      await drop(page, onDisk("earlier.bin", IMAGE));
      await shows(page, "#chosen", "earlier.bin");
      await drop(page, ...paths);
      assert.equal(await verdict(page), title);
      assert.ok(await button(page, "Send").isDisabled());
      if (what === "a folder") await shoot(page, "folder");
    });
  }

  const rebuild = (path: string) => {
    writeFileSync(path, Buffer.alloc(IMAGE.length));
  };
  const growKeepingTime = (path: string) => {
    writeFileSync(path, noise(30_000));
    utimesSync(path, 1e9, 1e9);
  };
  for (const [what, change] of [
    ["deleted", rmSync],
    ["emptied", truncateSync],
    ["rebuilt", rebuild],
    ["rebuilt larger, with its old time", growKeepingTime],
  ] as const) {
    await t.test(`a chosen file is ${what}`, async () => {
      const path = onDisk("firmware.bin", IMAGE);
      await page.getByLabel("Files to send").setInputFiles(path);
      change(path);
      await button(page, "Send").click();
      assert.equal(await verdict(page), "The file could not be read");
      if (what === "deleted") await shoot(page, "unreadable");
    });
  }

  await t.test("two files cannot go to loady", async () => {
    await page.getByLabel("Files to send").setInputFiles([onDisk("a", IMAGE), onDisk("b", IMAGE)]);
    await page.getByLabel("Command").fill("loady 0x40200000");
    await shows(page, "#hint", "This command takes one file.");
    assert.ok(await button(page, "Send").isDisabled());
  });

  await t.test("the module does not take a deleted file for an empty one", async () => {
    const path = onDisk("firmware.bin", IMAGE);
    await page.evaluate(`document.body.insertAdjacentHTML("beforeend", "<input id=x type=file>")`);
    await page.locator("#x").setInputFiles(path);
    rmSync(path);
    const outcome = await page.evaluate(`import("./lib/index.js")
      .then(({ send }) => send(standIn, x.files[0], { command: "rb" }))
      .catch((error) => [x.files[0].size, error.code])`);
    assert.deepEqual(outcome, [0, "file-unreadable"]);
  });

  assert.deepEqual(cable.written, []);
});

test("a sole request counts, though it was shown and a first file was refused", async (t) => {
  const asksOnce = String.raw`printf 'Ready\r\nC'; head -c 133 >block
    printf '\006'; head -c 1 >/dev/null; printf '\006'`;
  const { cable, page } = await open(t, asksOnce);
  await connect(page, 921_600);
  await shows(page, "#output", /Ready\s+C/);
  await page.getByLabel("Protocol").selectOption("XMODEM");
  const path = onDisk("gone.bin", IMAGE);
  await page.getByLabel("Files to send").setInputFiles(path);
  rmSync(path);
  await button(page, "Send").click();
  assert.equal(await verdict(page), "The file could not be read");

  await startSending(page, "", noise(128));
  assert.equal(await verdict(page), "Sent");
  await assertHolds(cable.peer.file("block").subarray(3, -2), noise(128));
  assert.equal(await page.locator("#output").innerText(), "Ready\nC");
});

test("opened from file://, it says so and offers nothing else", async (t) => {
  const address = pathToFileURL(join(SITE, "index.html")).href;
  const page = await visit(t, address, undefined, /blocked by CORS policy|net::ERR_FAILED/);
  await shows(page, "#from-file", "This page cannot run from a file");
  assert.equal(await page.getByRole("button").count(), 0);
  await shoot(page, "from-file");
});

test("a browser with no Web Serial is told so", async (t) => {
  const page = await visit(t, await serve(t, SITE), (page) =>
    page.addInitScript("delete Navigator.prototype.serial"),
  );
  await shows(page, "#unsupported", "This browser has no Web Serial");
  assert.ok(await button(page, "Choose a port").isDisabled());
  await page.setViewportSize({ width: 380, height: 720 });
  await shoot(page, "unsupported");
});
