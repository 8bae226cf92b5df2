// Real peers, as processes that speak on stdin and stdout.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Duplex, PassThrough } from "node:stream";
import type { TestContext } from "node:test";
import { newFolder } from "./files.js";

export const U_BOOT =
  "exec qemu-system-arm -M virt -nic none -display none -monitor none -serial stdio" +
  " -bios /usr/lib/u-boot/qemu_arm/u-boot.bin";

/** Waits for `loady` and its CR. */
export const LOADY_BY_RB = "dd bs=1 count=6 of=/dev/null; exec rb -q";

export class Peer {
  readonly folder = newFolder();
  /** Like a serial line, it stays open when the peer has gone. */
  readonly line: Duplex;
  readonly exitCode: Promise<unknown>;
  readonly kill: () => void;

  /** Runs a shell command, in a folder with these files, until the test ends. */
  constructor(t: TestContext, command: string, files: Record<string, Buffer> = {}) {
    for (const [name, bytes] of Object.entries(files)) {
      writeFileSync(join(this.folder, name), bytes);
    }
    const child = spawn("sh", ["-c", command], {
      cwd: this.folder,
      stdio: ["pipe", "pipe", "ignore"],
    });
    const [readable, writable] = [new PassThrough(), new PassThrough()];
    child.stdout.pipe(readable, { end: false });
    writable.on("data", (bytes: Buffer) => child.stdin.write(bytes));
    child.stdin.on("error", () => undefined);
    this.line = Duplex.from({ readable, writable });
    this.exitCode = once(child, "exit").then(([code]: unknown[]) => code);
    this.kill = () => child.kill("SIGKILL");
    t.after(() => {
      this.kill();
      child.stdin.destroy();
      child.stdout.destroy();
    });
  }

  port() {
    return Duplex.toWeb(this.line);
  }

  file(name: string): Buffer {
    return readFileSync(join(this.folder, name));
  }
}
