// build.sh writes wasm.js. The WebAssembly is text in a module because no way of naming a separate
// file works under every bundler.

export const WASM_BASE64: string;
