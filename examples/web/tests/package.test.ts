// The tarball that `npm pack` has left in target/, installed in a new project.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Cable, visit } from "./support/browser.js";
import { assertHolds, newFolder, noise, ROOT } from "./support/files.js";
import { Peer } from "./support/peers.js";

const project = newFolder();
const installed = join(project, "node_modules/ymodem-core");
const write = (name: string, text: string | Buffer) => {
  writeFileSync(join(project, name), text);
};
const run = (program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd: project, stdio: ["ignore", 2, 2] });

const tarball = readdirSync(join(ROOT, "target")).find((name) => name.endsWith(".tgz"));
write("package.json", '{ "type": "module" }');
run("npm", "install", "--offline", "--silent", join(ROOT, "target", tarball ?? "missing.tgz"));

const readme = readFileSync(join(installed, "README.md"), "utf8");
const [forBrowser = "", forNode = ""] = [...readme.matchAll(/^```js\n(.*?)^```/gms)].map(
  (m) => m[1],
);
const DATA = noise(5000);

test("it brings no other package, and under 32 kB of WebAssembly", (t) => {
  const packages = readdirSync(join(project, "node_modules")).filter((name) => name[0] !== ".");
  assert.deepEqual(packages, ["ymodem-core"]);
  const { size } = statSync(join(installed, "dist/lib/core.wasm"));
  t.diagnostic(`core.wasm: ${size} bytes`);
  assert.ok(size < 32_000);
});

test("its types fit the README's code, with the DOM's types alone and with Node's", () => {
  write("browser.ts", `declare const file: File;\n${forBrowser}`);
  write("node.ts", forNode);
  const tsc = [join(ROOT, "node_modules/.bin/tsc"), "--noEmit", "--strict"] as const;
  const common = ["--module", "nodenext", "--typeRoots", join(ROOT, "node_modules/@types")];
  run(...tsc, ...common, "--lib", "es2022,dom", "--types", "w3c-web-serial", "browser.ts");
  run(...tsc, ...common, "--lib", "es2022", "--types", "node", "node.ts");
});

test("in Node, it takes a file from sb and gives it to rb", async (t) => {
  copyFileSync(join(ROOT, "target/tests/support/stdio.js"), join(project, "stdio.js"));
  const node = `"${process.execPath}" ${project}/stdio.js`;
  const script = `mkfifo a b; mkdir first second
    sb -q data <a | (cd first; ${node} receive) >a
    ${node} send first/data <b | (cd second; rb -q) >b`;
  const shell = new Peer(t, script, { data: DATA });
  assert.equal(await shell.exitCode, 0);
  await assertHolds(shell.file("second/data"), DATA);
});

test("in a page with no bundler, the README's code sends to rb", async (t) => {
  const importMap = /<script type="importmap">.*?<\/script>/s.exec(readme)?.[0] ?? "";
  write("index.html", `<!doctype html><link rel="icon" href="data:,">${importMap}<p>Go</p>`);
  write("data", DATA);
  const file = 'const file = new File([await (await fetch("data")).blob()], "data");';
  write("main.js", `${file}\n${forBrowser}`);
  const cable = new Cable(() => new Peer(t, "exec rb -q"));
  const page = await visit(t, project, cable.attach);
  await page.getByText("Go").click();
  await page.evaluate('import("./main.js").then(() => {})');
  await assertHolds(cable.peer.file("data"), DATA);
});
