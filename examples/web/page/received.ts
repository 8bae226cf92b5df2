// The files that have arrived, each with a link that saves it.

import { create, ui } from "./dom.js";
import { printable, size } from "./format.js";

export function offerToSave(files: readonly File[]): void {
  for (const file of files) {
    const [name, link] = [printable(file.name), create("a", "Save")];
    link.href = URL.createObjectURL(file);
    link.download = name;
    link.ariaLabel = `Save ${name}`;
    ui.received.append(create("li", create("span", name), create("span", size(file.size)), link));
  }
}

/** Folds the files away, so that none passes for the next transfer's. They may not be saved yet. */
export function putAway(): void {
  ui.earlierFiles.prepend(...ui.received.children);
  ui.earlier.hidden = ui.earlierFiles.childElementCount === 0;
  ui.earlier.open = false;
}
