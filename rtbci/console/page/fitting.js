// Sizes the keyboard's rows and type, so that no label is cut, and no word is split.

/** @typedef {{width: number, height: number}} Size */

const LINE_HEIGHT = 1.1; // as in the style sheet
const REFERENCE_PX = 100;
const NARROW_PX = 700; // a narrower keyboard is near to the eyes, so its type may be smaller
const SMALLEST_PX = { narrow: 12, wide: 15 };
const CHARACTER_EM = 0.6; // the width of an average letter
const LONGEST_UNSPACED_WORD = 8; // characters, as in たすけてください
const SPARE = 0.96; // of a key's width, since a browser rounds
const pen = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
pen.font = `600 ${REFERENCE_PX}px system-ui, sans-serif`;

const emsOf = (/** @type {string} */ text) => pen.measureText(text).width / REFERENCE_PX;

/** Whether a label is one word of Japanese or Chinese, which have no spaces to tell by. @param {string} label */
export const isUnspacedWord = (label) => label.length <= LONGEST_UNSPACED_WORD && /^[\u3000-\u9fff]+$/.test(label);

// A line may end after a space, and after any character of a Japanese or Chinese phrase.
const wordsOf = (/** @type {string} */ label) =>
  isUnspacedWord(label) ? [label] : (label.match(/[\u3000-\u9fff][、。？！ー]* ?|[^ \u3000-\u9fff]+ ?/g) ?? []);

/** The smallest type that is easy to read on a keyboard of this width. @param {number} width */
export const smallestType = (width) => (width < NARROW_PX ? SMALLEST_PX.narrow : SMALLEST_PX.wide);

/** A keyboard's size in characters and lines, by which rtbci splits a large board. @param {Size} size */
export function roomIn({ width, height }) {
  const type = smallestType(width);
  return [Math.floor(width / (CHARACTER_EM * type)), Math.floor(height / (LINE_HEIGHT * type))];
}

/** The lines that a label takes at this width, or Infinity if a word is wider. @param {string} label @param {number} ems */
export function linesOf(label, ems) {
  let [lines, line] = [1, ""];
  for (const word of wordsOf(label)) {
    if (emsOf(word.trim()) > ems) return Infinity;
    if (emsOf((line + word).trim()) > ems) [lines, line] = [lines + 1, ""];
    line += word;
  }
  return lines;
}

/** The largest type, up to `most`, in which a label fits. @param {string} label @param {Size} size @param {number} most */
export function typeFor(label, { width, height }, most) {
  let type = Math.min(most, height / LINE_HEIGHT);
  while (type > 1 && linesOf(label, (SPARE * width) / type) * LINE_HEIGHT * type > height) type *= 0.95;
  return type;
}
