// The worker behind clock.ts. It answers the latest message after that many milliseconds.

let timer: number | undefined;

onmessage = ({ data: ms }: MessageEvent<number>) => {
  clearTimeout(timer);
  timer = setTimeout(() => {
    postMessage(null);
  }, ms);
};
