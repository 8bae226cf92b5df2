// `node stdio.js send FILE...` or `node stdio.js receive`, on stdin and stdout.

import { openAsBlob } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { Readable, Writable } from "node:stream";
import { receive, send } from "ymodem-core";

const [verb, ...paths] = process.argv.slice(2);
const port = { readable: Readable.toWeb(process.stdin), writable: Writable.toWeb(process.stdout) };
if (verb === "send") {
  const open = async (path: string) => new File([await openAsBlob(path)], basename(path));
  await send(port, await Promise.all(paths.map(open)));
} else {
  for (const file of await receive(port)) {
    await writeFile(file.name, new Uint8Array(await file.arrayBuffer()), { flag: "wx" });
  }
}
process.exit(); // Or stdin would keep it alive.
