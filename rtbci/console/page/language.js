// The page's own words in the user's language. The English stands in the HTML and in the calls of `t`.

import { jsonOf, request } from "./requests.js";

const ATTRIBUTES = ["placeholder", "aria-label", "title", "data-empty"];
/** @type {Record<string, string>} */
let words = {};
let current = "en";
let wanted = "";

export const language = () => current;

/** Translate, and fill each {name} in. @param {string} english @param {Record<string, string | number>} values */
export const t = (english, values = {}) =>
  (Object.hasOwn(words, english) ? words[english] : english).replace(/\{(\w+)\}/g, (whole, name) => `${values[name] ?? whole}`);

/** Mark words for the catalogues, which `t` translates later, when they are shown. @param {string} english */
export const later = (english) => english;

/** @param {number} value @param {number} [digits] after the point; by default, as many as it has */
export const number = (value, digits) =>
  value.toLocaleString(current, { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: false });

/** Each function puts one piece of the HTML into the present language. @type {(() => void)[]} */
const pieces = [];
const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
while (texts.nextNode()) {
  const node = /** @type {Text} */ (texts.currentNode);
  const [, before, english, after] = /^(\s*)([^]*?)(\s*)$/.exec(node.data) ?? [];
  if (english) pieces.push(() => (node.data = before + t(english.replace(/\s+/g, " ")) + after));
}
for (const name of ATTRIBUTES) {
  for (const element of document.querySelectorAll(`[${name}]`)) {
    const english = element.getAttribute(name) ?? "";
    pieces.push(() => element.setAttribute(name, t(english)));
  }
}

/** Change to a language, or with none to the one that rtbci chooses for this browser. */
export async function changeTo(code = "") {
  if (code && [current, wanted].includes(code)) return;
  wanted = code;
  const answer = await jsonOf(await request(`words?language=${code}`));
  wanted = "";
  if (!answer) return;
  [words, current] = [answer.words, answer.language];
  document.documentElement.lang = current;
  for (const piece of pieces) piece();
}
