// The participant's view: the cue, the lights, the keyboard and the text.

import { token } from "./address.js";
import { $, all, bars, clock, fill, make, named, showText } from "./dom.js";
import { inWords } from "./hindrance.js";
import * as keyboard from "./keyboard.js";
import { language, later, t } from "./language.js";
import * as lights from "./lights.js";
import { session } from "./orders.js";
import { beep, canSound, prepare } from "./sounds.js";
import { speak } from "./speech.js";

const FLASH_MS = 100; // in the picture of the virtual box
const NO_SOUND = later("This page cannot make a sound yet. Click it once, or press a key.");
const startButton = all("[data-start]")[0];
let pictureWanted = false;
/** @type {{time: number | null, until: number}} */
let flash = { time: null, until: 0 };
let lastPrompt = 0;
let furthest = 0; // that the progress bar has been; an estimate that grows does not move it back

/** @param {rtbci.State} state */
export function show(state) {
  const { prompt, layout, status, decisions } = state;
  const { choice, label } = decisions?.at(-1) ?? {};
  const isIdle = state.guided && !state.staged;
  const halted = status === "paused" ? t("Paused") : status === "waiting" ? t("Waiting…") : null;
  fill($("prompt"), isIdle ? "" : (halted ?? prompt?.text ?? ""));
  fill($("outcome"), choice ? t("Last selection: {choice}", { choice: label && label !== choice ? label : named(choice) }) : "");
  bars($("mu"), state.feedback?.decrease);
  showProgress(state);
  $("typed").hidden = !layout && !state.text;
  $("participant-view").classList.toggle("spelling", !$("typed").hidden);
  fill($("text"), state.text?.text ?? "", (text) => [make("span", text)]);
  keyboard.show(layout, state.wishes ?? []);
  $("keyboard").dataset.scanned = state.leds?.scanned ?? "";
  lights.follow(state, session()?.choices.leds);
  showGate(state);
  showPicture(state);
  showHalt(state);
  showText("unused", state.unused);
  showText("to-notices", state.lasting_notices.length > 0 && (state.guided ? t("⚠ A notice for the carer") : `⚠ ${state.lasting_notices.at(-1)}`));
  const needsSound = Boolean(layout || state.person || prompt?.sound);
  if (needsSound) prepare();
  showText("silent", needsSound && !canSound() && t(NO_SOUND));
  if (prompt?.sound && state.prompts !== lastPrompt && (lights.areHere() || !state.attended)) cue(prompt.text);
  lastPrompt = state.prompts ?? 0;
}

export function showSilence() {
  $("gate").hidden = true;
  banner(t("No connection"), t("rtbci does not answer. This page goes on when it is back."));
}

/** @param {string} text */
function cue(text) {
  beep();
  if (canSound() && text.length > 1) speak(text.toLowerCase(), language());
}

/** @param {rtbci.State} state */
function showProgress({ prompt, left_s: leftS, total_is_estimate: isEstimate }) {
  const [number, total] = prompt?.progress ?? [0, 0];
  furthest = total ? Math.max(isEstimate ? furthest : 0, number / total) : 0;
  $("progress").hidden = !total;
  $("progress").setAttribute("value", `${furthest}`);
  const trial = isEstimate ? t("Trial {number}", { number }) : t("Trial {number} of {total}", { number, total });
  const left = leftS && (isEstimate ? t("it ends when it has enough") : t("{time} left", { time: clock(leftS) }));
  fill($("time-left"), total ? [trial, left].filter(Boolean).join(" · ") : "");
}

/** @param {rtbci.State} state */
function showHalt(state) {
  const { status, layout, fault, cannot_call: cannotCall } = state;
  const missing = (state.waiting_for ?? []).map((words) => words[0].toUpperCase() + words.slice(1)).join(" ");
  if (!$("gate").hidden && !$("gate").classList.contains("aside")) banner();
  else if (state.guided && !state.staged) banner(cannotCall?.reason === "stopped" ? t("■ Stopped") : t("The lights are off"), inWords(state));
  else if (status === "paused") banner(t("❚❚ Paused"), state.person || state.guided ? inWords(state) : t("The lights are off until someone presses Resume."));
  else if (status === "waiting" && (fault || missing)) banner(t("Waiting"), missing || (fault ?? ""));
  else if (status === "running" && state.needs_focus) banner(t("Waiting"), t("Click this page once, so that it gets the presses of the switch."));
  else if (status === "running" && state.is_cap_off) banner(t("No signal"), state.unused ?? "");
  else if (status === "running" && layout?.paused) banner(t("❚❚ Paused"), state.pause_hint ?? "");
  else banner();
}

function banner(title = "", text = "") {
  $("halt").hidden = !title;
  fill($("halt-title"), title);
  fill($("halt-text"), text);
}

/** What stands between this window and the screen's lights: the warning, Escape, or another window. @param {rtbci.State} state */
function showGate({ lights: kind, staged, attended }) {
  const isElsewhere = attended && !lights.areHere();
  const needsWarning = !lights.areAccepted() || lights.areStopped();
  const isGated = kind === "screen" && staged && (needsWarning || isElsewhere);
  const opens = isGated && needsWarning && $("gate").hidden && !document.body.classList.contains("beside");
  $("gate").hidden = !isGated;
  $("gate").classList.toggle("aside", !needsWarning);
  startButton.toggleAttribute("disabled", !token());
  fill(startButton, needsWarning ? t("I understand. Start the lights") : t("Show the lights here"));
  const reason = lights.areStopped() ? t("You stopped the lights.") : isElsewhere ? t("Another page shows the lights now.") : "";
  fill($("gate-reason"), token() ? reason : t("To show the lights here, open the address that rtbci printed, with its token."));
  if (opens && !isElsewhere && !lights.areStopped()) startButton.focus();
}

/** The cue, and the picture of the virtual box. @param {rtbci.State} state */
function showPicture({ leds, lights: kind, prompt, layout, scanning }) {
  const isSteady = Boolean(scanning && !prompt?.progress); // scanning needs no timing, and does not flash
  $("warning").hidden = !leds?.virtual || pictureWanted || isSteady;
  $("picture").hidden = !leds?.virtual || isSteady;
  for (const pad of all(".pad")) {
    const direction = pad.dataset.direction ?? "";
    pad.classList.toggle("unused", Boolean(leds) && !leds?.options.includes(direction));
    fill(/** @type {Element} */ (pad.querySelector("em")), (!layout && leds?.labels[direction]) || "");
  }
  if (leds?.flash && leds.flash[0] !== flash.time) flash = { time: leds.flash[0], until: performance.now() + FLASH_MS };
  const lit = performance.now() < flash.until ? leds?.flash?.[1] : leds?.steady;
  for (const led of all("[data-light]")) {
    led.classList.toggle("cued", led.dataset.light === prompt?.direction);
    led.classList.toggle("pictured-flicker", Boolean(leds?.virtual && leds.flickering)); // the picture itself never flickers
    if (kind !== "screen") led.classList.toggle("lit", (isSteady || (Boolean(leds?.virtual) && pictureWanted)) && led.dataset.light === lit);
  }
}

$("show-lights").onclick = () => (pictureWanted = true);
addEventListener("keydown", (event) => event.key === "Escape" && (pictureWanted = false));
startButton.onclick = () => {
  lights.showHere();
  $("gate").hidden = true;
};
