// Says the user's words with the browser's voice, and tells rtbci whether that worked. If not, the computer speaks.

import { withToken } from "./address.js";
import { $, showText } from "./dom.js";
import { t } from "./language.js";
import * as lights from "./lights.js";
import { post } from "./requests.js";

const VOICES_MS = 1000; // a browser's list of voices is empty at first, and one without any never says so
const START_MS = 1000; // by then, a voice has begun or failed
const voicesKnown = new Promise((resolve) => {
  window.speechSynthesis?.addEventListener("voiceschanged", resolve);
  if (window.speechSynthesis?.getVoices().length) resolve(null);
  setTimeout(resolve, VOICES_MS);
});
/** @type {rtbci.State | null} */
let before = null;

/**
 * Speak, and call `report` with whether it is heard. A voice that fails after it has begun reports once more.
 * @param {string} text @param {string} language @param {(heard: boolean) => unknown} report
 */
export async function speak(text, language, report = () => {}) {
  await voicesKnown;
  const voices = window.speechSynthesis?.getVoices();
  // Some of a browser's voices run on its maker's servers, and the text must not leave the computer.
  const local = voices?.filter((voice) => voice.localService) ?? [];
  if (!voices || (voices.length && !local.length)) return void report(false);
  const utterance = new SpeechSynthesisUtterance(text);
  utterance.lang = language || "en";
  utterance.voice = local.find((voice) => voice.lang.startsWith(utterance.lang)) ?? local[0] ?? null;
  const waiting = setTimeout(() => {
    if (!local.length) speechSynthesis.cancel(); // or it might still begin, together with the computer
    report(local.length > 0);
  }, START_MS);
  utterance.onstart = () => {
    clearTimeout(waiting);
    report(true);
  };
  utterance.onerror = ({ error }) => {
    clearTimeout(waiting);
    if (!["canceled", "interrupted"].includes(error)) report(false);
  };
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
}

/** One window speaks: the participant's, if there is one. @param {rtbci.State} state */
export function follow(state) {
  const { speech, speeches, attended, unheard } = state;
  if (speech && before && speeches !== before.speeches && (lights.areHere() || !attended)) {
    const report = (/** @type {boolean} */ heard) => post("spoken", { number: `${speeches}`, heard: `${heard}` });
    const aloud = () => speak(speech.text, speech.language, report);
    if (speech.sound) new Audio(withToken(`media/${speech.sound}`)).play().then(() => report(true), aloud);
    else aloud();
  }
  showText("unheard", unheard && t("Not said aloud, since no voice works: “{text}”", { text: unheard }));
  before = state;
}

$("speak").onclick = () => {
  const layout = before?.layout;
  if (layout?.to_say) speak(layout.to_say, layout.language, (heard) => heard || post("speak"));
};
