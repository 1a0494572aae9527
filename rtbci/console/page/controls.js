// Pause, Resume and Stop, in the participant's view and in the operator's; and steering the simulated participant.

import { $, ARROWS, all, confirmed, fill, showText } from "./dom.js";
import * as keyboard from "./keyboard.js";
import { t } from "./language.js";
import * as lights from "./lights.js";
import { order, session } from "./orders.js";
import { post } from "./requests.js";
import * as views from "./views.js";

/** @type {rtbci.State | null} */
let state = null;
/** The latest wish on its way. Requests may overtake each other, so the next one waits for it. @type {Promise<unknown>} */
let steering = Promise.resolve();

/** @param {rtbci.State} next */
export function show(next) {
  state = next;
  const isPaused = next.status === "paused";
  const isActive = next.staged && (["waiting", "running"].includes(next.status) || next.person !== null) && !isPaused;
  $("pause").ariaDisabled = `${!isActive}`;
  $("resume").ariaDisabled = `${!isPaused}`;
  $("stop").ariaDisabled = `${!isActive && !isPaused}`;
  showText("hold", (isActive || isPaused) && (isPaused ? t("▶ Resume") : t("❚❚ Pause")));
  $("finish").hidden = !(next.guided && next.staged);
  $("steering").hidden = !canSteer();
  $("participant-view").classList.toggle("steered", canSteer());
  const wishes = (next.wishes ?? []).map((wish) => ARROWS[wish] ?? keyboard.captionOf(wish)).join(" ");
  const how = next.layout ? t("Click keys, or press an arrow: the simulated participant goes for it.") : t("Press an arrow, or click a light: the simulated participant goes for it.");
  fill($("steering-text"), wishes ? t("The simulated participant goes for: {wishes}", { wishes }) : how);
  $("steering-rest").hidden = !wishes;
}

// A calibration's cues say what the participant attends to.
const canSteer = () => Boolean(state?.simulated && state.staged && (state.layout || (state.evidence && !state.prompt?.progress)));

/** @param {string} wish a direction or a key's label; with an empty one, it rests */
function steer(wish) {
  if (canSteer()) steering = steering.then(() => post("steer", { wish }));
}

async function stop() {
  if (!state?.guided && !state?.person) return post("stop");
  const isCalibration = session()?.job === "calibrate";
  const question = isCalibration
    ? t("End the calibration? It gives no model then.")
    : t("Stop the lights? {name} cannot call for help until someone starts them again. For a break, use Pause.", { name: state.person ?? t("The user") });
  // Flicker must not go on behind the question, since the cause may be a seizure.
  const goesDark = state.has_flickered && !state.leds?.virtual;
  if (goesDark) lights.stop();
  if (!(await confirmed(question, t("Yes, stop"), goesDark ? t("No, only pause") : t("No, keep going")))) return;
  if (!state.guided) return post("stop");
  if ((await order({ do: "stop" })) && views.current() === "participant") views.turnTo("session");
}

/** @param {string} id @param {() => unknown} action */
const unlessDisabled = (id, action) => ($(id).onclick = () => $(id).ariaDisabled === "true" || action());

unlessDisabled("pause", () => post("pause"));
unlessDisabled("resume", lights.resume);
unlessDisabled("stop", stop);
$("finish").onclick = stop;
// The button changes its meaning, so the second half of a double click must not undo the first.
$("hold").onclick = (event) => event.detail > 1 || (state?.status === "paused" ? lights.resume() : post("pause"));
$("steering-rest").onclick = () => steer("");
$("keyboard").onclick = ({ target }) => {
  const label = target instanceof Element && target.closest("li")?.dataset.label;
  if (label) steer(label);
};
for (const light of all("[data-light]")) light.onclick = () => steer(light.dataset.light ?? "");
addEventListener("keydown", (event) => {
  const direction = event.key.startsWith("Arrow") && event.key.slice("Arrow".length).toLowerCase();
  // With --keys, the arrow may be rtbci's own.
  if (direction && !event.repeat && !state?.keys && views.current() === "participant") steer(direction);
});
