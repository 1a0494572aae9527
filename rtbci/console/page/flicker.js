// Where the flicker's code is at each of the display's frames. lights.js paints it.

/** @typedef {{bits: string, bit_s: number, lags: Record<string, number>, trigger_bits: number}} Code */

const WHOLE_FRAMES = 0.01; // a bit this near a whole number of frames, as a share, is made exactly that long

/** Plays a code from one frame on. Its position follows the time, so a dropped frame costs its own bit and no other. */
export class Flicker {
  /** @param {Code} code */
  constructor(code) {
    this.code = code;
    this.position = -1; // in bits since the start; -1 until the first frame
  }

  /**
   * Move on to a frame. Returns the lights that are on, the trigger, and each light that has begun its code since the
   * frame before, with the time at which it did or would have.
   * @param {number} time @param {number} gap since the frame before @param {number} period of the display, all in ms
   */
  frame(time, gap, period) {
    const { bits, lags, trigger_bits: triggerBits } = this.code;
    const nominalMs = 1000 * this.code.bit_s;
    const frames = Math.max(1, Math.round(nominalMs / period));
    const isLocked = Math.abs((frames * period) / nominalMs - 1) < WHOLE_FRAMES;
    const before = this.position;
    this.position = before < 0 ? 0 : before + (isLocked ? Math.round(gap / period) / frames : gap / nominalMs);
    // A frame shows the bit that is due at its middle, so edges are as often early as late.
    const lead = isLocked ? 0.5 / frames : period / nominalMs / 2;
    const [last, bit] = [before < 0 ? -1 : Math.floor(before + lead), Math.floor(this.position + lead)];
    const lights = Object.entries(lags).map(([name, lag]) => ({ name, place: (bit - lag + bits.length) % bits.length }));
    return {
      lit: lights.filter(({ place }) => bits[place] === "1").map(({ name }) => name),
      trigger: lights.some(({ place }) => place < triggerBits),
      begun: lights
        .filter(({ place }) => bit - place > last)
        .map(({ name, place }) => ({ name, start: time - (this.position - (bit - place)) * nominalMs }))
        .sort((one, other) => one.start - other.start),
    };
  }
}
