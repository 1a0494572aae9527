// The strip under the header that says, in every view, that the user cannot call for help, and what would end that.

import { $, button, clock, fill } from "./dom.js";
import * as guide from "./guide.js";
import { later, t } from "./language.js";
import * as lights from "./lights.js";
import { order, start } from "./orders.js";
import { post } from "./requests.js";

const LONG_PAUSE_S = 1800;
const resume = () => button(t("Resume"), lights.resume, { className: "primary" });
const longer = () => button(t("Pause for 30 minutes"), () => post("pause", { seconds: `${LONG_PAUSE_S}` }));
const forTheNight = () => button(t("Pause until I resume"), () => post("pause", { seconds: "inf" }));
const toPage = (/** @type {string} */ label, /** @type {rtbci.Step} */ step) => () => button(t(label), () => guide.open(step));

/**
 * Each reason's sentence, its buttons, and its sentence if there is a time left.
 * @type {Record<rtbci.CannotCall["reason"], [string, (() => Node)[], string?]>}
 */
const REASONS = {
  paused: [
    later("{name} cannot call for help until someone presses Resume."),
    [resume, longer, forTheNight],
    later("{name} cannot call for help. The lights come back in {time}."),
  ],
  lights_stopped: [
    later("The lights were stopped. {name} cannot call for help until someone presses Resume."),
    [resume, longer, forTheNight],
    later("The lights were stopped. {name} cannot call for help until someone presses Resume. The alarm sounds in {time}."),
  ],
  acknowledged: [later("{name} cannot call for help until the fault is mended. The alarm sounds again in {time}."), [longer, forTheNight]],
  stopped: [
    later("Stopped. {name} cannot call for help until someone starts the lights again."),
    [() => button(t("Start again"), () => start({ do: "go_on" }), { className: "primary" })],
  ],
  calibrating: [later("{name} cannot call for help during the calibration."), []],
  checking: [later("{name} cannot call for help while the lights are tested."), []],
  simulator: [
    later("The simulator is connected. {name} cannot call for help."),
    [() => button(t("Back to their own equipment"), () => order({ do: "own_equipment" }), { className: "primary" })],
  ],
  virtual_lights: [
    later("{name} cannot call for help: only the simulator can see the simulated box."),
    [toPage(later("Choose other lights"), "equipment")],
  ],
  selecting: [
    later("{name} cannot call for help while selecting directions. Only the keyboard has that key."),
    [toPage(later("Choose spelling"), "use")],
  ],
  no_model: [later("{name} cannot call for help yet. That needs a usable calibration."), []],
  no_equipment: [later("{name} cannot call for help: no equipment has been chosen."), [toPage(later("Choose it"), "equipment")]],
};

/** @param {rtbci.State} state */
const nameOf = ({ person }) => person ?? t("The user");

/** The same sentence, for the participant. @param {rtbci.State} state */
export function inWords(state) {
  if (!state.cannot_call) return "";
  const { reason, left_s: leftS } = state.cannot_call;
  const [lasting, , timed = lasting] = REASONS[reason];
  const why = t(leftS === null ? lasting : timed, { name: nameOf(state), time: clock(leftS ?? 0) });
  return state.switch_calls ? `${why} ${t("But three presses of their switch still sound the alarm.")}` : why;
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
  fill($("hindrance-text"), t("rtbci does not answer. {name} cannot call for help until it runs again.", { name: nameOf(last) }));
  fill($("hindrance-actions"), "");
}
