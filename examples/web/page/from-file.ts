// A browser runs no module in a page from file://, so this is a plain script.

if (location.protocol === "file:") {
  document.getElementById("from-file")?.removeAttribute("hidden");
  document.querySelector("main")?.setAttribute("hidden", "");
}
