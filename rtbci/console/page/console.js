// Asks for the state again and again, and hands it to each part of the page.

import { moveTo, token } from "./address.js";
import * as alarm from "./alarm.js";
import * as controls from "./controls.js";
import { $, all, fill, showText } from "./dom.js";
import * as guide from "./guide.js";
import * as hindrance from "./hindrance.js";
import { changeTo, later, t } from "./language.js";
import * as operator from "./operator.js";
import * as orders from "./orders.js";
import * as participant from "./participant.js";
import { jsonOf, request } from "./requests.js";
import * as speech from "./speech.js";
import * as userSwitch from "./switch.js";
import * as views from "./views.js";

// Only the picture of the virtual box needs a quick pace. The lights on the screen have a channel of their own.
const PICTURE_MS = 40;
const USUAL_MS = 80;
const RETRY_MS = 1000;
const NO_TOKEN = later("Open the address that rtbci printed, with its token.");
/** @type {Record<rtbci.PageState["status"] | "ready" | "stopped" | "watching" | "lost", string>} */
const STATUS = {
  ready: later("○ Ready"),
  stopped: later("■ Stopped"),
  watching: later("○ Showing the electrodes"),
  starting: later("… Starting"),
  waiting: later("… Waiting for the equipment"),
  running: later("● Running"),
  paused: later("❚❚ Paused"),
  finished: later("■ Finished"),
  lost: later("✕ No connection; trying again"),
};
/** @type {rtbci.State | null} */
let shown = null; // the last state that this window has shown
let isMoving = false;

async function poll() {
  const withSignal = views.current() === "operator" || guide.showsElectrodes();
  const askedAt = performance.now();
  const response = await request(withSignal ? "state?window&signal" : "state?window");
  /** @type {rtbci.State | null} */
  const state = await jsonOf(response);
  setTimeout(poll, !state ? RETRY_MS : state.leds?.virtual && views.showsParticipant() ? PICTURE_MS : USUAL_MS);
  if (isMoving) return;
  showText("refused", (response?.status === 403 || (state?.guided && !token())) && t(NO_TOKEN));
  if (!state) return showSilence();
  alarm.hear(state);
  changeTo(state.language);
  userSwitch.follow(state);
  if (belongsElsewhere(state)) return;
  shown = state;
  show(state, askedAt);
}

/** Whether the state is of another person than this window's. It then moves, or says so. @param {rtbci.State} state */
function belongsElsewhere(state) {
  const hasChanged = shown ? state.addressed_to !== null || state.person !== shown.person : false;
  if (state.addressed_to && !shown) {
    views.showOnlyThatItIsOf(state.addressed_to, state.bookmark ?? "");
    return true;
  }
  const needsPersonsAddress = state.person !== null && !state.bookmark?.endsWith(`=${token()}`);
  if (!hasChanged && !needsPersonsAddress) return false;
  if (orders.isUnderWay()) return true; // a second command may follow the one that has changed the person
  isMoving = $("sheet").inert = true;
  if (state.bookmark) moveTo(state.bookmark);
  else location.reload();
  return true;
}

/** @param {rtbci.State} state @param {number} askedAt */
function show(state, askedAt) {
  orders.follow(state);
  views.show(state, askedAt);
  fill($("status"), t(STATUS[statusOf(state)]));
  showText("who", state.person);
  $("simulated").hidden = !state.simulated;
  hindrance.show(state);
  controls.show(state);
  speech.follow(state);
  guide.show(state);
  participant.show(state);
  if (views.current() === "operator") operator.show(state);
}

/** @param {rtbci.State} state */
function statusOf({ guided, staged, status, cannot_call: cannotCall }) {
  if (!guided || staged) return status;
  if (cannotCall?.reason === "stopped") return "stopped";
  return status === "running" && orders.session()?.job === "watch" ? "watching" : "ready";
}

function showSilence() {
  const hasEnded = shown?.status === "finished" && !shown.guided;
  fill($("status"), t(STATUS[hasEnded ? "finished" : "lost"]));
  if (!shown) return;
  hindrance.showSilence(shown);
  if (!hasEnded) participant.showSilence();
}

$("full-screen").onclick = () =>
  document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
addEventListener("keydown", (event) => {
  // With --keys, the speller itself may be the typist.
  const isTyping = shown?.keys || (event.target instanceof Element && event.target.matches("input, select, textarea"));
  if (/^\w$/.test(event.key) && !(isTyping || event.ctrlKey || event.metaKey || event.altKey)) {
    all(`[aria-keyshortcuts="${event.key.toUpperCase()}"]:not([hidden])`)[0]?.click();
  }
});
changeTo().then(poll);
