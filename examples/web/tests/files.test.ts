// Files on the disk that go wrong before they are sent, or meanwhile.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { suite, test } from "node:test";
import { type Progress, send } from "ymodem-core";
import { assertHolds, newFolder, noise } from "./support/files.js";
import { Peer } from "./support/peers.js";
import { ACK, EOT, HELLO, ScriptedPort } from "./support/script.js";
import { END, TAKES_HELLO } from "./support/script.js";

const IMAGE = noise(200_000);
const OTHER = Buffer.alloc(IMAGE.length, "other");
/** Seconds since 1970, as a reproducible build gives every file. */
const FIXED_TIME = 1e9;

function write(path: string, bytes: Buffer): void {
  fs.writeFileSync(path, bytes);
  fs.utimesSync(path, FIXED_TIME, FIXED_TIME);
}

async function open(path: string): Promise<File> {
  return new File([await fs.openAsBlob(path)], basename(path));
}

async function onDisk(bytes: Buffer): Promise<{ path: string; file: File }> {
  const path = join(newFolder(), "app.bin");
  write(path, bytes);
  return { path, file: await open(path) };
}

const CHANGES: Record<string, (path: string) => void> = {
  deleted: fs.rmSync,
  emptied: fs.truncateSync,
  "made longer": (path) => {
    fs.appendFileSync(path, "more");
  },
  overwritten: (path) => {
    fs.writeFileSync(path, OTHER);
  },
  "replaced by a rename": (path) => {
    fs.writeFileSync(`${path}.new`, OTHER);
    fs.renameSync(`${path}.new`, path);
  },
};

function overwriteKeepingTime(path: string): void {
  write(path, OTHER);
}

suite("nothing is typed or sent", { concurrency: true }, () => {
  async function assertRefused(file: File): Promise<void> {
    const port = new ScriptedPort("C", [...TAKES_HELLO, [END, ACK]]);
    await assert.rejects(send(port, [HELLO, file], { command: "rb" }), {
      code: "file-unreadable",
      message: new RegExp(file.name),
    });
    assert.deepEqual(port.written, []);
    // The receiver's only request is still there for the next try.
    assert.deepEqual(await send(port, HELLO), { confirmed: true });
  }

  for (const [what, change] of Object.entries(CHANGES)) {
    test(`if the batch's last file was ${what} after it was opened`, async () => {
      const { path, file } = await onDisk(IMAGE);
      change(path);
      await assertRefused(file);
    });
  }

  test("if an empty file has gone", async () => {
    const { path, file } = await onDisk(noise(0));
    fs.rmSync(path);
    await assertRefused(file);
  });

  test("if a file is a folder", async () => {
    await assertRefused(await open(newFolder()));
  });
});

suite("the old version arrives whole", { concurrency: true }, () => {
  const changes = { ...CHANGES, "overwritten, with its old time": overwriteKeepingTime };
  for (const [what, change] of Object.entries(changes)) {
    test(`if a file is ${what} while it is sent`, async (t) => {
      const [{ path, file }, rb] = [await onDisk(IMAGE), new Peer(t, "exec rb -q")];
      const onProgress = t.mock.fn<() => void>();
      onProgress.mock.mockImplementationOnce(() => {
        change(path);
      }, 5);
      await send(rb.port(), file, { onProgress });
      assert.ok(onProgress.mock.callCount() > 5);
      await assertHolds(rb.file("app.bin"), IMAGE);
    });
  }
});

suite("in a batch too large for memory, a file is cancelled before its EOT", () => {
  for (const [what, change] of [
    ["deleted", fs.rmSync],
    ["overwritten, with its old time", overwriteKeepingTime],
  ] as const) {
    test(`if it is ${what} while it is sent`, async () => {
      const [{ path, file }, ballast] = [await onDisk(IMAGE), await onDisk(noise(0))];
      fs.truncateSync(ballast.path, 64 * 1024 * 1024);
      const port = new ScriptedPort("G", [["app.bin", "G"]]);
      const onProgress = ({ bytes }: Progress) => {
        if (bytes === 1024) change(path);
      };
      await assert.rejects(send(port, [file, await open(ballast.path)], { onProgress }), {
        code: "file-unreadable",
        message: /"app.bin".* changed/,
      });
      assert.ok(port.written.length > 2 && !port.written.includes(EOT));
      port.assertCancelled();
    });
  }
});

test("the signal ends the wait for a file that never comes, and nothing is typed", async () => {
  const never = () => new Promise(() => undefined);
  const file = Object.assign(new File(["hello"], "a.txt"), { arrayBuffer: never });
  const [port, abort] = [new ScriptedPort(""), new AbortController()];
  setTimeout(abort.abort.bind(abort), 100);
  const options = { command: "rb", signal: abort.signal };
  await assert.rejects(send(port, file, options), { code: "cancelled" });
  assert.deepEqual(port.written, []);
});
