// Refuses, as soon as it is chosen, what cannot be meant for a device.

import type { Notice } from "./dom.js";
import { totalSize } from "./format.js";
import * as verdict from "./verdict.js";

/** A dropped folder passes for a `File`. Only the drop knows better, and only during its event. */
export function refuseDrop({ items }: DataTransfer): Notice | undefined {
  const folder = [...items].map((item) => item.webkitGetAsEntry()).find((it) => it?.isDirectory);
  return folder ? verdict.isFolder(folder.name) : undefined;
}

/** A device may erase itself for an empty file, which is what a failed download leaves. */
export function refuseFiles(files: readonly File[]): Notice | undefined {
  return totalSize(files) === 0 ? verdict.isEmpty(files) : undefined;
}
