/** So many calls within one millisecond are a burst. */
const BURST = 32;
const MOST_SKIPPED = 256;

let time = 0;
let callsAtTime = 0;
let skipsLeft = 0;
let willReset = false;

/**
 * `Date.now()` for a call per record, where that would take a twelfth of the time. In a burst it may lag, but never
 * past the point where the process next turns to timers or I/O.
 */
export function roughNow(): number {
  if (skipsLeft > 0) skipsLeft--;
  else readClock();
  return time;
}

function readClock(): void {
  const now = Date.now();
  callsAtTime = now === time ? callsAtTime + 1 : 1;
  time = now;
  if (callsAtTime < BURST) return;
  skipsLeft = MOST_SKIPPED;
  if (!willReset) process.nextTick(reset);
  willReset = true;
}

function reset(): void {
  callsAtTime = 0;
  skipsLeft = 0;
  willReset = false;
}
