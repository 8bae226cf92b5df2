export { type ErrorCode, YmodemError } from "./error.js";
export type { Port } from "./port.js";
export type { Progress, ReceiveOptions, SendOptions } from "./options.js";
export { receive, send } from "./transfer.js";
