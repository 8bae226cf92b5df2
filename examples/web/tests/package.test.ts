// The package, installed in a new project, in Node and in Chromium.

import assert from "node:assert/strict";
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test, type TestContext } from "node:test";
import { build as esbuild } from "esbuild";
import type { Page } from "playwright-core";
import { createServer, build as viteBuild } from "vite";
import { Cable, serve, visit } from "./support/browser.js";
import { assertHolds, noise, ROOT } from "./support/files.js";
import { LOADY_BY_RB, Peer } from "./support/peers.js";
import { Project } from "./support/project.js";

const project = new Project();
const { folder, recipes } = project;
const DATA = noise(5000);

test("it brings no other package, and under 45 kB of WebAssembly", (t) => {
  const packages = readdirSync(join(folder, "node_modules")).filter((name) => name[0] !== ".");
  assert.deepEqual(packages, ["ymodem-core"]);
  const module = readFileSync(join(folder, "node_modules/ymodem-core/dist/lib/wasm.js"), "utf8");
  const wasm = Buffer.from(module.split('"')[1] ?? "", "base64");
  t.diagnostic(`WebAssembly: ${wasm.length} bytes`);
  assert.ok(WebAssembly.validate(wasm) && wasm.length < 45_000);
});

test("in Node, it takes a file from sb and gives it to rb", async (t) => {
  copyFileSync(join(ROOT, "target/tests/support/stdio.js"), join(folder, "stdio.js"));
  const node = `"${process.execPath}" ${folder}/stdio.js`;
  const script = `mkfifo a b; mkdir first second
    sb -q data <a | (cd first; ${node} receive) >a
    ${node} send first/data <b | (cd second; rb -q) >b`;
  const shell = new Peer(t, script, { data: DATA });
  assert.equal(await shell.exitCode, 0);
  await assertHolds(shell.file("second/data"), DATA);
});

test("bundled by esbuild into one CommonJS file for Node, it takes a file from sb", async (t) => {
  const contents = `const { Readable, Writable } = require("node:stream");
    const [readable, writable] = [Readable.toWeb(process.stdin), Writable.toWeb(process.stdout)];
    require("ymodem-core")
      .receive({ readable, writable })
      .then(([file]) => file.arrayBuffer())
      .then((bytes) => require("node:fs").writeFileSync("copy", Buffer.from(bytes)))
      .then(() => process.exit());`;
  const { outputFiles } = await esbuild({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    platform: "node",
    write: false,
  });
  const files = { data: DATA, "bundle.cjs": Buffer.from(outputFiles[0]?.contents ?? []) };
  const shell = new Peer(t, `mkfifo a; sb -q data <a | "${process.execPath}" bundle.cjs >a`, files);
  assert.equal(await shell.exitCode, 0);
  await assertHolds(shell.file("copy"), DATA);
});

const [imports, ...body] = recipes.browser.split("\n");
project.write(
  "main.js",
  `${imports ?? ""}
  document.querySelector("input").onchange = async ({ target: { files: [file] } }) => {
    window.setTimeout = () => 0; // As in a hidden tab, only the module's worker keeps time.
    try {
      ${body.join("\n")}
      document.body.append("Done");
    } catch (error) {
      document.body.append(error.message);
    }
  };
  document.body.append("Ready");`,
);

function writePage(scripts: string): void {
  project.write(
    "index.html",
    `<!doctype html><link rel="icon" href="data:,"><input type="file">${scripts}`,
  );
}

async function choose(page: Page, buffer: Buffer): Promise<void> {
  await page.getByText("Ready").click({ position: { x: 0, y: 0 } });
  await page.locator("input").setInputFiles({ name: "data", mimeType: "", buffer });
}

const MAIN = '<script type="module" src="main.js"></script>';
const VITE = { root: folder, configFile: false, logLevel: "warn" } as const;

/** Each prepares the page, and returns its address. */
const SETUPS: Record<string, (t: TestContext) => Promise<string>> = {
  "no bundler": (t) => {
    writePage(recipes.importMap + MAIN);
    return serve(t, folder);
  },
  esbuild: async (t) => {
    const [entryPoints, outfile] = [[join(folder, "main.js")], join(folder, "site/out.js")];
    assert.deepEqual((await esbuild({ entryPoints, outfile, bundle: true })).warnings, []);
    writePage('<script src="out.js"></script>');
    copyFileSync(join(folder, "index.html"), join(folder, "site/index.html"));
    return serve(t, join(folder, "site"));
  },
  "Vite's dev server": async (t) => {
    writePage(MAIN);
    const server = await createServer({ ...VITE, server: { host: "127.0.0.1" } });
    t.after(() => server.close());
    return (await server.listen()).resolvedUrls?.local[0] ?? "";
  },
  "Vite's build": async (t) => {
    writePage(MAIN);
    await viteBuild(VITE);
    return serve(t, join(folder, "dist"));
  },
};

for (const [name, setUp] of Object.entries(SETUPS)) {
  test(`with ${name}, the README's code for a browser sends to rb`, async (t) => {
    const cable = new Cable(() => new Peer(t, LOADY_BY_RB));
    const page = await visit(t, await setUp(t), cable.attach);
    await choose(page, DATA);
    await page.getByText("Done").waitFor();
    await assertHolds(cable.peer.file("data"), DATA);
  });
}

test("that code refuses an empty file, and closes the port after a failure", async (t) => {
  const cancelsHalfway = String.raw`dd bs=1 count=6 of=/dev/null; printf C
    dd bs=1 count=133 of=/dev/null; printf '\006C'
    dd bs=1 count=1029 of=/dev/null; printf '\030\030'; exec cat >/dev/null`;
  const cable = new Cable(() => new Peer(t, cancelsHalfway));
  writePage(recipes.importMap + MAIN);
  const page = await visit(t, await serve(t, folder), cable.attach);
  await choose(page, noise(0));
  await page.getByText("data is empty").waitFor();
  assert.deepEqual(cable.written, []);
  await choose(page, DATA);
  await page.getByText("cancelled").waitFor();
  assert.equal(await page.evaluate("standIn.isOpen"), false);
});
