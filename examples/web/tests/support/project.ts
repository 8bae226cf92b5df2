// A user's new project, with the tarball that `npm pack` has left in target/ installed.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newFolder, ROOT } from "./files.js";

export class Project {
  readonly folder = newFolder();
  /** The code in the installed README. */
  readonly recipes: Record<"browser" | "serialport" | "socket" | "importMap", string>;

  constructor() {
    const tarball = readdirSync(join(ROOT, "target")).find((name) => name.endsWith(".tgz"));
    this.write("package.json", '{ "type": "module" }');
    this.run("npm", "install", "--offline", "--silent", join(ROOT, "target", tarball ?? "no.tgz"));

    const readme = readFileSync(join(this.folder, "node_modules/ymodem-core/README.md"), "utf8");
    const blocks = [...readme.matchAll(/^```(?:js|html)\n(.*?)^```/gms)].map((match) => match[1]);
    const [browser = "", importMap = "", serialport = "", socket = ""] = blocks;
    this.recipes = { browser, importMap, serialport, socket };
  }

  write(name: string, text: string | Buffer): void {
    writeFileSync(join(this.folder, name), text);
  }

  run(program: string, ...args: string[]): void {
    execFileSync(program, args, { cwd: this.folder, stdio: ["ignore", 2, 2] });
  }
}
