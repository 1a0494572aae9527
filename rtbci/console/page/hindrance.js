// The strip under the header that says, in every view, that the user cannot call for help, and what would end that.

import { $, button, clock, fill } from "./dom.js";
import * as guide from "./guide.js";
import * as lights from "./lights.js";
import { order, start } from "./orders.js";
import { post } from "./requests.js";

const LONG_PAUSE_S = 1800;
const resume = () => button("Resume", lights.resume, { className: "primary" });
const longer = () => button("Pause for 30 minutes", () => post("pause", { seconds: `${LONG_PAUSE_S}` }));
const forTheNight = () => button("Pause until I resume", () => post("pause", { seconds: "inf" }));
const toPage = (/** @type {string} */ label, /** @type {rtbci.Step} */ step) => () => button(label, () => guide.open(step));

/**
 * Each reason's sentence, from the words "… cannot call for help" and the time that is left; and its buttons.
 * @type {Record<rtbci.CannotCall["reason"], [(cannot: string, left: string | null) => string, (() => Node)[]]>}
 */
const REASONS = {
  paused: [
    (cannot, left) => (left ? `${cannot}. The lights come back in ${left}.` : `${cannot} until someone presses Resume.`),
    [resume, longer, forTheNight],
  ],
  lights_stopped: [
    (cannot, left) => `The lights were stopped. ${cannot} until someone presses Resume.${left ? ` The alarm sounds in ${left}.` : ""}`,
    [resume, longer, forTheNight],
  ],
  acknowledged: [(cannot, left) => `${cannot} until the fault is mended. The alarm sounds again in ${left}.`, [longer, forTheNight]],
  stopped: [
    (cannot) => `Stopped. ${cannot} until someone starts the lights again.`,
    [() => button("Start again", () => start({ do: "go_on" }), { className: "primary" })],
  ],
  calibrating: [(cannot) => `${cannot} during the calibration.`, []],
  checking: [(cannot) => `${cannot} while the lights are tested.`, []],
  simulator: [
    (cannot) => `The simulator is connected. ${cannot}.`,
    [() => button("Back to their own equipment", () => order({ do: "own_equipment" }), { className: "primary" })],
  ],
  virtual_lights: [(cannot) => `${cannot}: only the simulator can see the simulated box.`, [toPage("Choose other lights", "equipment")]],
  selecting: [(cannot) => `${cannot} while selecting directions. Only the keyboard has that key.`, [toPage("Choose spelling", "use")]],
  no_model: [(cannot) => `${cannot} yet. That needs a usable calibration.`, []],
  no_equipment: [(cannot) => `${cannot}: no equipment has been chosen.`, [toPage("Choose it", "equipment")]],
};

/** @param {rtbci.State} state */
const cannotCall = ({ person }) => `${person ?? "The user"} cannot call for help`;

/** The same sentence, for the participant. @param {rtbci.State} state */
export function inWords(state) {
  const hindrance = state.cannot_call;
  if (!hindrance) return "";
  const why = REASONS[hindrance.reason][0](cannotCall(state), hindrance.left_s === null ? null : clock(hindrance.left_s));
  return state.switch_calls ? `${why} But three presses of their switch still sound the alarm.` : why;
}

/** @param {rtbci.State} state */
export function show(state) {
  const reason = state.person || state.guided ? state.cannot_call?.reason : undefined;
  $("hindrance").hidden = !reason;
  fill($("hindrance-text"), inWords(state));
  fill($("hindrance-actions"), reason ?? "", () => (reason ? REASONS[reason][1].map((action) => action()) : []));
}

/** @param {rtbci.State} last what rtbci said before it fell silent */
export function showSilence(last) {
  $("hindrance").hidden = !last.person;
  fill($("hindrance-text"), `rtbci does not answer. ${cannotCall(last)} until it runs again.`);
  fill($("hindrance-actions"), "");
}
