// The alarm, which shows over every view; and keeping the screen awake.

import { $, dropQuestion, fill } from "./dom.js";
import { t } from "./language.js";
import { post } from "./requests.js";
import { ring } from "./sounds.js";

const GONE_MS = 15000; // a restart takes less, and rtbci's own alarm would come only a little later
const QUIET_MS = 120000; // after it has been acknowledged, as for rtbci's own alarm
const LOOK_MS = 200;
const WAKE_LOCK_RETRY_MS = 60000;
/** @type {Record<rtbci.PageState["alarms"][number] | "gone", (state: rtbci.State) => string>} */
const WORDS = {
  help: ({ person }) => (person ? t("{name} calls for help", { name: person }) : t("The user calls for help")),
  signal: ({ attended, lights, staged, guided, addressed_to: addressedTo, needs_focus: needsFocus }) => {
    if (needsFocus && attended) return t("The switch does not reach rtbci. Click this page");
    if (!$("gate").hidden && !$("gate").classList.contains("aside")) return t("No usable signal: the lights wait for a click");
    const lacksWindow = addressedTo || (staged && lights && (guided || lights === "screen"));
    return lacksWindow && !attended ? t("No usable signal, or no window shows the lights") : t("No usable signal. Check the headset and the lights");
  },
  gone: () => t("rtbci has stopped. Start it again"),
};
/** @type {rtbci.State | null} */
let known = null; // what rtbci said last still holds while it does not answer
let goneAt = Infinity; // when its silence calls for an alarm
let hasWakeLock = false;

/** @param {rtbci.State} state */
export function hear(state) {
  const isPausedForGood = state.status === "paused" && state.cannot_call?.left_s === null;
  const isReliedOn = (state.person || state.guided) && state.staged && state.status !== "finished" && !isPausedForGood;
  [known, goneAt] = [state, isReliedOn ? performance.now() + GONE_MS : Infinity];
  look();
  keepAwake();
}

function look() {
  if (!known) return;
  const state = known;
  const reasons = [...state.alarms.map((reason) => WORDS[reason]), ...(performance.now() > goneAt ? [WORDS.gone] : [])];
  if (reasons.length && $("alarm").hidden) dropQuestion();
  $("alarm").hidden = !reasons.length;
  $("alarm").classList.toggle("several", reasons.length > 1);
  $("alarm-electrodes").hidden = !(state.guided && state.alarms.includes("signal") && !state.addressed_to);
  fill($("alarm-text"), reasons.map((words) => words(state)).join(" · "));
  document.title = reasons.length ? `⚠ ${$("alarm-text").textContent}` : t("rtbci console");
  if (reasons.length) ring();
}

// The browser lets go of the lock whenever the page is hidden.
function keepAwake() {
  if (hasWakeLock || document.hidden || !navigator.wakeLock) return;
  hasWakeLock = true;
  const letGo = () => (hasWakeLock = false);
  navigator.wakeLock.request("screen").then(
    (lock) => (lock.onrelease = letGo),
    () => setTimeout(letGo, WAKE_LOCK_RETRY_MS),
  );
}

$("acknowledge").onclick = () => {
  if ($("alarm").hidden || !known) return;
  if (performance.now() > goneAt) goneAt = performance.now() + QUIET_MS;
  known = { ...known, alarms: [] };
  post("acknowledge");
};
setInterval(look, LOOK_MS); // whether or not any request comes back
