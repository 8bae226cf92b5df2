export { type ErrorCode, YmodemError } from "./error.js";
export type { Port } from "./line.js";
export type { Progress, ReceiveOptions, SendOptions } from "./options.js";
export { receive, send } from "./transfer.js";
