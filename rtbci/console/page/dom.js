// Everything from the session reaches the page through these, as text and never as markup.

import { language, later, number, t } from "./language.js";

/** @type {Record<string, string>} */
export const ARROWS = { up: "↑", right: "→", down: "↓", left: "←" };
// What an option may be called, besides the names in a user's own protocol.
const OPTIONS = [
  later("up"), later("right"), later("down"), later("left"), later("idle"), later("feet"), later("tongue"), later("rest"),
  later("multiplication"), later("sport"), later("rotation"),
];
const QUESTION_MS = 20000; // for an answer
/** @type {WeakMap<Element, string>} */
const contents = new WeakMap();

/** @param {string} id */
export const $ = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
export const $form = (id) => /** @type {HTMLFormElement} */ ($(id));
/** @param {string} selector */
export const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
/** An input, a select, a textarea or a group of radio buttons. @param {string} form @param {string} name */
export const field = (form, name) => /** @type {HTMLInputElement} */ ($form(form).elements.namedItem(name));

/** @param {string} option */
export const named = (option) => (Object.hasOwn(ARROWS, option) ? `${ARROWS[option]} ${t(option)}` : OPTIONS.includes(option) ? t(option) : option);
/** @param {number} share */
export const percent = (share) => share.toLocaleString(language(), { style: "percent" });
/** @param {number} count */
export const seconds = (count) => t("{count} s", { count: number(count) });
/** @param {number} count of seconds */
export const clock = (count) => `${Math.floor(count / 60)}:${String(Math.floor(count % 60)).padStart(2, "0")}`;

/** @param {string} tag @param {string | Node | (string | Node)[]} children @param {object} properties */
export function make(tag, children = [], properties = {}) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...[children].flat());
  return element;
}

/** @param {string} label @param {() => unknown} onclick @param {object} properties */
export const button = (label, onclick, properties = {}) => make("button", label, { type: "button", onclick, ...properties });

/**
 * Build an element's content from data. Unchanged content is left alone, so that screen readers do not repeat it.
 * @template T
 * @param {Element} element @param {T} data @param {(data: T) => (string | Node)[]} build
 */
export function fill(element, data, build = (text) => [String(text)]) {
  const key = JSON.stringify([language(), data]);
  if (contents.get(element) !== key) element.replaceChildren(...build(data));
  contents.set(element, key);
}

/** Show a text, or hide its element while there is none. @param {string} id @param {string | null | undefined | false} text */
export function showText(id, text) {
  $(id).hidden = !text;
  fill($(id), text || "");
}

/** @param {string} id @param {string[]} lines */
export const showList = (id, lines) => fill($(id), lines, () => lines.map((line) => make("li", line)));

/** Fill a select with values and their labels. @param {string} form @param {string} name @param {[string, string][]} choices @param {string} chosen */
export function showOptions(form, name, choices, chosen) {
  fill(field(form, name), [choices, chosen], () => choices.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

/** @param {string} name @param {string} current @param {string} value @param {string} title @param {string} detail */
export function radio(name, current, value, title, detail) {
  const input = make("input", [], { type: "radio", name, value, checked: value === current });
  return make("label", [input, make("b", title), make("span", detail)], { className: "choice" });
}

/** @param {string} form @param {() => unknown} action */
export function onSubmit(form, action) {
  $(form).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
}

/** @param {HTMLElement} element @param {Record<string, number | null> | undefined} shares */
export function bars(element, shares) {
  fill(element, Object.entries(shares ?? {}), (entries) =>
    entries.flatMap(([name, share]) => [
      make("span", named(name)),
      make("progress", [], { value: Math.max(0, share ?? 0), ariaLabel: named(name) }),
      make("output", share === null ? "–" : percent(share), { ariaLive: "off" }),
    ]),
  );
}

/** Ask before something that a slip must not do. @param {string} question @param {string} yes @param {string} no */
export function confirmed(question, yes, no = t("No, leave it"), patienceMs = QUESTION_MS) {
  const dialog = /** @type {HTMLDialogElement} */ ($("question"));
  if (dialog.open) return Promise.resolve(false);
  fill($("question-text"), question);
  fill($("question-yes"), yes);
  fill($("question-no"), no);
  dialog.returnValue = "";
  dialog.showModal();
  const leftOpen = setTimeout(dropQuestion, patienceMs);
  return new Promise((resolve) => {
    dialog.onclose = () => {
      clearTimeout(leftOpen);
      resolve(dialog.returnValue === "yes");
    };
  });
}

/** Answer an open question with No. It may cover keys, and nothing else can be clicked meanwhile. */
export const dropQuestion = () => /** @type {HTMLDialogElement} */ ($("question")).close();

// The second half of a double click must not answer the question that the first half has raised.
$("question").addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
