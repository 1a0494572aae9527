// The beep of a cue, and the alarm's tones.

const RING_EVERY_MS = 2000;
const ALARM_HZ = [880, 660, 880, 660];
// Browsers play nothing before the first key or click, unless this address is allowed to.
const mayPlay = () => navigator.userActivation?.hasBeenActive !== false;
/** @type {AudioContext | null} */
let audio = null;
let nextRing = 0;

export const prepare = () => (audio ??= new AudioContext());
export const canSound = () => audio?.state === "running";

/** @param {number} frequency @param {number} gain @param {number} afterSeconds @param {number} seconds */
function tone(frequency, gain, afterSeconds, seconds) {
  const context = prepare();
  const oscillator = new OscillatorNode(context, { frequency });
  oscillator.connect(new GainNode(context, { gain })).connect(context.destination);
  oscillator.start(context.currentTime + afterSeconds);
  oscillator.stop(context.currentTime + afterSeconds + seconds);
}

export function beep() {
  if (canSound()) tone(660, 0.15, 0, 0.15);
}

/** Called for as long as an alarm lasts. */
export function ring() {
  prepare();
  if (!canSound() || performance.now() < nextRing) return;
  nextRing = performance.now() + RING_EVERY_MS;
  ALARM_HZ.forEach((frequency, number) => tone(frequency, 0.8, 0.25 * number, 0.24));
}

for (const gesture of ["keydown", "click"]) addEventListener(gesture, () => mayPlay() && prepare().resume(), { capture: true });
