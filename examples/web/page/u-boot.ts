// U-Boot's `loady` takes one file, and asks for its first block only after 4 s.

export function isLoady(command: string): boolean {
  return /(^|;)\s*loady(\s|;|$)/.test(command);
}
