// The README's code for Node, as it is printed but for the port's address.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { suite, test, type TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assertHolds, newFolder, noise, ROOT } from "./support/files.js";
import { LOADY_BY_RB, Peer } from "./support/peers.js";
import { Project } from "./support/project.js";

const project = new Project();
const { recipes } = project;
symlinkSync(join(ROOT, "node_modules/serialport"), join(project.folder, "node_modules/serialport"));
const IMAGE = noise(20_000);

/** Runs code in a folder with these files. It has to end by itself, with nothing left open. */
function run(code: string, files: Record<string, Buffer> = {}, folder = newFolder()) {
  symlinkSync(join(project.folder, "node_modules"), join(folder, "node_modules"));
  for (const [name, bytes] of Object.entries({ ...files, "main.mjs": code })) {
    writeFileSync(join(folder, name), bytes);
  }
  return new Promise<{ status: unknown; stderr: string }>((resolve) => {
    execFile(
      process.execPath,
      ["main.mjs"],
      { cwd: folder, timeout: 100_000 },
      (error, _, stderr) => {
        resolve({ status: error ? error.code : 0, stderr });
      },
    );
  });
}

/** A device at the far end of a pseudo-terminal, and the recipe that opens it. */
async function plugIn(t: TestContext, command: string) {
  const [device, cable] = [new Peer(t, command), new Peer(t, "exec socat pty,rawer,link=tty -")];
  device.line.pipe(cable.line).pipe(device.line);
  const heard = { bytes: 0 };
  cable.line.on("data", (bytes: Buffer) => (heard.bytes += bytes.length));
  const path = join(cable.folder, "tty");
  while (!existsSync(path)) await sleep(20);
  return { device, cable, heard, code: recipes.serialport.replace("/dev/ttyUSB0", path) };
}

async function listen(t: TestContext, command: string, files: Record<string, Buffer>) {
  const device = new Peer(t, `dd bs=1 count=9 of=/dev/null; ${command}`, files);
  const server = createServer((socket) => {
    socket.on("error", () => undefined);
    socket.pipe(device.line, { end: false }).pipe(socket);
  });
  await once(server.listen(0, "localhost"), "listening");
  t.after(() => server.close());
  return recipes.socket.replace("4444", `${(server.address() as AddressInfo).port}`);
}

suite("the recipe for serialport", { concurrency: true }, () => {
  test("delivers at the second try, after the device has cancelled the first", async (t) => {
    const cancelsHalfway = String.raw`dd bs=1 count=6 of=/dev/null; printf C
      dd bs=1 count=133 of=/dev/null; printf '\006C'
      dd bs=1 count=1029 of=/dev/null; printf '\030\030\030\030\030\030\030\030'
      dd bs=1 count=6 of=typed; exec rb -q`;
    const { device, code } = await plugIn(t, cancelsHalfway);
    const { status, stderr } = await run(code, { "app.bin": IMAGE });
    assert.match(stderr, /^trying again after .*cancelled.*\n$/);
    assert.equal(status, 0);
    assert.equal(device.file("typed").toString(), "loady\r");
    await assertHolds(device.file("app.bin"), IMAGE);
  });

  test("types nothing for a file that is missing or empty", async (t) => {
    const { heard, code } = await plugIn(t, LOADY_BY_RB);
    const [missing, empty] = await Promise.all([run(code), run(code, { "app.bin": noise(0) })]);
    assert.match(missing.stderr, /ENOENT.*app\.bin/);
    assert.match(empty.stderr, /Error: app\.bin is empty/);
    assert.deepEqual([missing.status, empty.status, heard.bytes], [1, 1, 0]);
  });

  test("fails without a retry when the port is unplugged halfway", async (t) => {
    const { cable, heard, code } = await plugIn(t, LOADY_BY_RB);
    cable.line.on("data", () => {
      if (heard.bytes > 5000) cable.kill();
    });
    const { status, stderr } = await run(code, { "app.bin": IMAGE });
    assert.match(stderr, /code: 'port-failed'/);
    assert.doesNotMatch(stderr, /^trying again/m);
    assert.equal(status, 1);
  });
});

suite("the recipe for a socket", { concurrency: true }, () => {
  test("keeps the sender's files in their folder, and overwrites nothing", async (t) => {
    const folder = newFolder();
    const first = await listen(t, "mkdir in; cd in; exec sb -fq ../a.log", { "a.log": IMAGE });
    assert.deepEqual(await run(first, {}, folder), { status: 0, stderr: "" });

    const again = newFolder();
    symlinkSync(join(folder, "logs"), join(again, "logs"));
    const second = await listen(t, "exec sb -q a.log", { "a.log": noise(10) });
    assert.match((await run(second, {}, again)).stderr, /EEXIST/);
    await assertHolds(readFileSync(join(folder, "logs/a.log")), IMAGE);
  });

  test("cancels a sender whose file is too large, and stores nothing", async (t) => {
    const folder = newFolder();
    const code = await listen(t, "exec sb -q a.log", { "a.log": noise(1_000_001) });
    const { status, stderr } = await run(code, {}, folder);
    assert.match(stderr, /code: 'too-large'/);
    assert.deepEqual([status, readdirSync(join(folder, "logs"))], [1, []]);
  });
});

test("the package's types fit the recipes, with the DOM's types alone and with Node's", () => {
  project.write("browser.ts", `declare const file: File;\n${recipes.browser}`);
  project.write("serial.ts", recipes.serialport);
  project.write("socket.ts", recipes.socket);
  const tsc = (lib: string, types: string, ...files: string[]) => {
    project.run(
      join(ROOT, "node_modules/.bin/tsc"),
      ...["--noEmit", "--strict", "--skipDefaultLibCheck", "--module", "nodenext", "--lib", lib],
      ...["--typeRoots", join(ROOT, "node_modules/@types"), "--types", types, ...files],
    );
  };
  tsc("es2022,dom", "w3c-web-serial", "browser.ts");
  tsc("es2022", "node", "serial.ts", "socket.ts");
});
