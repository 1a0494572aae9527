// The speller's keyboard, or a board. Keys keep their places; only their colours and arrows change.

import { withToken } from "./address.js";
import { $, ARROWS, all, fill, make } from "./dom.js";
import { isUnspacedWord, linesOf, roomIn, smallestType, typeFor } from "./fitting.js";
import { later, t } from "./language.js";

/** @typedef {rtbci.Layout["kinds"][number]} Kind */

const OFFERS = 8; // places in the row of words
const LONG_WORD = "tomorrow"; // the row of words has as many places as fit one this long
const MOST_LINES = 3; // of a label; with more, its row is broken in two
const MARGIN_PX = 4; // on each side of a label
const ARROW_EM = 1.1;
/** The height of a row of each kind, as a multiple of a row of letters. @type {Record<Kind, number>} */
const HEIGHTS = { offers: 1, letters: 1, buttons: 2.2, commands: 1, phrases: 1, urgent: 1.25 };
/** The largest type of each kind, as a share of a key's height. @type {Record<Kind, number>} */
const TYPES = { offers: 0.6, letters: 0.7, buttons: 0.3, commands: 0.52, phrases: 0.5, urgent: 0.5 };
// These symbols look like arrows from afar, so the page spells them out.
/** @type {Record<string, string>} */
const NAMES = { "␣": later("Space"), "⌫": later("Delete"), "⌫ word": later("Del. word"), "⇧": later("Shift"), "↵": later("New line") };
/** @type {Map<string, HTMLElement>} */
const pictures = new Map(); // an image that is made anew would flicker
/** @type {number[] | null} */
let measuredRoom = null;

/** The keyboard's size in characters and lines, once it has been shown. */
export const room = () => measuredRoom;

/** What the key with this label shows. @param {string} label */
export const captionOf = (label) => all("#keyboard li").find((key) => key.dataset.label === label)?.querySelector("span")?.textContent ?? label;

/** @param {rtbci.Layout | null | undefined} layout @param {string[]} wishes of the simulated participant */
export function show(layout, wishes) {
  $("keyboard").hidden = !layout;
  $("keyboard").classList.toggle("paused", Boolean(layout?.paused));
  $("keyboard").lang = $("text").lang = layout?.language ?? ""; // a kanji has a Japanese shape, and a Chinese one
  if (!layout) pictures.clear();
  let isNew = false;
  fill($("keyboard"), layout ? [layout.rows, layout.captions, layout.passed_over, layout.pictures] : null, () => {
    isNew = true;
    return layout ? layout.rows.map((_, number) => row(layout, number)) : [];
  });
  if (isNew) fit();
  for (const key of all("#keyboard li")) key.classList.toggle("wished", key.dataset.label === wishes[0]);
}

/** @param {rtbci.Layout} layout @param {number} number */
function row({ rows, captions, kinds, passed_over: passedOver, board, pictures: names }, number) {
  const keys = rows[number].map(([label, direction], column) => {
    const caption = Object.hasOwn(NAMES, label) ? t(NAMES[label]) : captions[number][column];
    const item = make("li", [make("span", caption, { dir: "auto" }), make("i", ARROWS[direction ?? ""] ?? "")]);
    const picture = names[number]?.[column];
    Object.assign(item.dataset, { label }, direction && { direction });
    item.classList.toggle("gap", !label && !direction && !picture);
    item.classList.toggle("one-word", isUnspacedWord(caption));
    item.classList.toggle("passed", passedOver.includes(label));
    if (picture) item.prepend(image(picture, `${number},${column}`));
    return item;
  });
  return make("ul", keys, { className: kinds[number], hidden: board !== null && !keys.length });
}

/** @param {string} picture @param {string} place */
function image(picture, place) {
  const name = `${picture} ${place}`;
  const element = pictures.get(name) ?? make("img", [], { src: withToken(`media/${picture}`), alt: "" });
  pictures.set(name, element);
  return element;
}

function fit() {
  const size = $("keyboard").getBoundingClientRect();
  if (!size.width) return;
  measuredRoom = roomIn(size);
  const rows = all("#keyboard ul:not([hidden])");
  for (const each of rows) breakRow(each, size.width);
  for (const kind of /** @type {Kind[]} */ (Object.keys(TYPES))) {
    setType(all(`#keyboard .${kind} li:not(.gap)`), kind, smallestType(size.width));
  }
}

const labelOf = (/** @type {Element} */ key) => key.querySelector("span")?.textContent ?? "";

/** Choose how many keys stand side by side, and how tall the row is. @param {HTMLElement} list @param {number} width */
function breakRow(list, width) {
  const [kind, type] = [/** @type {Kind} */ (list.className), smallestType(width)];
  const labels = kind === "offers" ? Array(OFFERS).fill(LONG_WORD) : [...list.children].map(labelOf);
  const linesWith = (/** @type {number} */ columns) =>
    Math.max(...labels.map((label) => linesOf(label, (width / columns - 3 * MARGIN_PX) / type - ARROW_EM)));
  let [parts, columns] = [1, labels.length];
  if (kind === "letters") columns = all("#keyboard .letters")[0].children.length;
  const mostLines = kind === "commands" || kind === "urgent" ? 1 : MOST_LINES;
  while (kind !== "letters" && kind !== "buttons" && columns > 1 && linesWith(columns) > mostLines) {
    columns = Math.ceil(labels.length / ++parts);
  }
  const lineShare = kind === "phrases" ? Math.max(1, Math.min(linesWith(columns), MOST_LINES) / 2) : 1;
  list.style.gridTemplate = `repeat(${parts}, minmax(0, 1fr)) / repeat(${columns}, minmax(0, 1fr))`;
  list.style.flexGrow = `${HEIGHTS[kind] * parts * lineShare}`;
}

/** Give keys of one kind their type, and their pictures a size. @param {HTMLElement[]} keys @param {Kind} kind @param {number} smallest */
function setType(keys, kind, smallest) {
  if (!keys.length) return;
  const { width, height } = keys[0].getBoundingClientRect();
  const arrow = kind === "letters" ? Math.min(0.55 * height, 0.34 * width) : Math.min(0.45 * height, 0.14 * width, 2.4 * smallest);
  const margin = kind === "letters" ? 1 : MARGIN_PX;
  const inner = { width: width - ARROW_EM * arrow - 2 * margin, height: 0.88 * height };
  const most = Math.max(smallest, TYPES[kind] * height);
  const fitted = (/** @type {import("./fitting.js").Size} */ size) => keys.map((key) => typeFor(labelOf(key), size, most));
  let [types, picture, isStacked] = [fitted(inner), 0, false];
  if (keys.some((key) => key.querySelector("img"))) {
    // A picture stands beside its label or above it, whichever leaves the larger type. Words come before pictures.
    const [beside, above] = [Math.min(0.66 * height, 0.3 * width), Math.min(0.45 * height, 0.6 * inner.width)];
    const besideTypes = fitted({ ...inner, width: inner.width - 1.1 * beside - MARGIN_PX });
    const aboveTypes = fitted({ ...inner, height: inner.height - above - 2 });
    const isAbove = Math.min(...aboveTypes) > Math.min(...besideTypes);
    const best = isAbove ? aboveTypes : besideTypes;
    if (Math.min(...best) >= 0.9 * smallest) [types, picture, isStacked] = [best, isAbove ? above : beside, isAbove];
  }
  // Keys share their type, but one long label does not make all the others small.
  const shared = Math.max(Math.min(...types), kind === "letters" ? 0 : Math.min(most, 1.2 * smallest), kind === "offers" ? most : 0);
  keys.forEach((key, n) => {
    key.style.setProperty("--type", `${Math.min(types[n], shared)}px`);
    key.style.setProperty("--arrow", `${arrow}px`);
    key.style.setProperty("--picture", `${labelOf(key) ? picture : Math.min(inner.width, inner.height)}px`);
    key.classList.toggle("stacked", isStacked);
    key.classList.toggle("words-only", !picture && labelOf(key) !== "");
  });
}

new ResizeObserver(fit).observe($("keyboard"));
