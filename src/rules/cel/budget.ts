import { Misfit } from "../../codec/misfit";
import { fault } from "./library";

/** Turns of a loop, items made, and blocks of text made. It is fixed, so that a record fails everywhere or nowhere. */
const STEPS = 10_000_000;
const STEPS_PER_LOOK = 64;
const CHARACTERS_PER_STEP = 16;

/** CEL may ignore an error where the other side of `||` decides, so the same one is thrown until the end. */
const spent = fault("it ran away");

// No evaluation waits, so one budget serves all.
let left = STEPS;
let lookAt = 0;
let timeoutMs = 0;
let deadline: number | undefined;

/** Starts one rule's work on one record. */
export function openBudget(milliseconds: number): void {
  left = STEPS;
  lookAt = STEPS - STEPS_PER_LOOK;
  timeoutMs = milliseconds;
  deadline = undefined;
}

/** The clock is for steps that are slow, such as a search through a long list in each turn. */
export function spend(steps: number): void {
  left -= steps;
  if (left > lookAt) return;
  deadline ??= performance.now() + timeoutMs;
  if (left < 0 || performance.now() > deadline) {
    left = Math.min(left, -1);
    throw spent;
  }
  lookAt = Math.max(left - STEPS_PER_LOOK, -1);
}

export function spendOnText(length: number): void {
  spend(length / CHARACTERS_PER_STEP);
}

export function checkBudget(): void {
  if (left < 0)
    throw new Misfit(
      `it ran away: it took more than ${STEPS} steps, or longer than rules.timeoutMs`,
      "LIMIT_EXCEEDED",
    );
}
