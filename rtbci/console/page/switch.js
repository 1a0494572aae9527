// The user's switch, where it acts as a key, a mouse button or a button of a game controller.

import { $, all } from "./dom.js";
import { post } from "./requests.js";

const CARER_MS = 5000; // after a carer has typed, or clicked into a field, the control with the focus gets every key
const FOCUS_MS = 300; // a click that only brings the window to the front is no press
const GAMEPAD_MS = 20;
const NOT_A_PRESS = /^(Escape|Tab|Shift|Control|Alt|AltGraph|Meta|CapsLock|F5|F11|F12)$/;
const USUAL_KEYS = [" ", "Enter"];
const FIELDS = "input, select, textarea, label";
const CONTROLS = `${FIELDS}, button, summary, a, dialog`;
let isOn = false;
let isSteered = false; // then clicks and arrows are for the simulated participant
let carerAt = -Infinity;
let focusedAt = -Infinity;
let wasHeld = false; // a controller's button

/** @param {rtbci.State} state */
export function follow(state) {
  isOn = state.by_key && !state.addressed_to;
  isSteered = Boolean(state.simulated);
  for (const hint of all("kbd")) hint.hidden = isOn && showsOnlyTheParticipant();
}

const showsOnlyTheParticipant = () => !$("participant-view").hidden && !document.body.classList.contains("beside");
const press = () => post("switch");

/**
 * In the participant's own view, any key is the switch. Where a carer works, only the key that it was seen to send is.
 * @param {KeyboardEvent} event
 */
function isTheSwitch({ key, target, ctrlKey, metaKey, altKey }) {
  if (!isOn || ctrlKey || metaKey || altKey || NOT_A_PRESS.test(key) || (isSteered && key.startsWith("Arrow"))) return false;
  const isInControl = target instanceof Element && target.closest(CONTROLS) !== null;
  if (isInControl && performance.now() - carerAt < CARER_MS) return false;
  if (showsOnlyTheParticipant() && !document.querySelector("dialog[open]")) {
    localStorage.setItem("switch-key", key);
    return true;
  }
  return mayBeTheSwitch(key);
}

const mayBeTheSwitch = (/** @type {string} */ key) => [localStorage.getItem("switch-key"), ...USUAL_KEYS].includes(key);

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (!isTheSwitch(event)) {
    if (!mayBeTheSwitch(event.key)) carerAt = performance.now(); // or the user's presses would keep themselves out
    return;
  }
  event.preventDefault(); // it must not press the button that has the focus
  event.stopPropagation();
  if (!event.repeat) press();
}

/** @param {PointerEvent} event */
function onPointer({ target }) {
  const isOnTheStage = target instanceof Element && target.closest("#cross") && !target.closest(CONTROLS);
  if (!isOnTheStage) carerAt = target instanceof Element && target.closest(FIELDS) ? performance.now() : -Infinity;
  else if (isOn && !isSteered && $("silent").hidden && document.hasFocus() && performance.now() - focusedAt > FOCUS_MS) press();
}

function lookAtGamepads() {
  const isHeld = isOn && navigator.getGamepads?.().some((pad) => pad?.buttons.some(({ pressed }) => pressed));
  if (isHeld && !wasHeld && document.hasFocus()) press();
  wasHeld = isHeld;
}

addEventListener("keydown", onKey, { capture: true });
addEventListener("pointerdown", onPointer, { capture: true });
addEventListener("focus", () => (focusedAt = performance.now()));
setInterval(lookAtGamepads, GAMEPAD_MS);
