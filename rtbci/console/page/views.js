// Which view this window shows. In the participant's window, another view opens beside theirs, never in its place.

import { chosenView, linkTo, moveTo } from "./address.js";
import { $, all, fill } from "./dom.js";
import { t } from "./language.js";
import * as lights from "./lights.js";

const JUST_NOW_MS = 10000; // for which a new window, or a new job, looks for a window that the participant can have
const AT_WORK_MS = 30000; // after a carer's last click or key
const LEFT_MS = 120000; // without one, the participant gets their whole window back
const wasReloaded = performance.getEntriesByType("navigation").some((entry) => "type" in entry && entry.type === "reload");
/** @type {rtbci.State | null} */
let state = null;
let stagedAt = -Infinity;
let turnedToLightsAt = Infinity; // by a command; Infinity again once a later state has come
let touchedAt = wasReloaded ? 0 : -Infinity;
let offersItself = false; // as the participant's window, though it shows a carer's page

/** @returns {import("./address.js").View} */
export const current = () => chosenView() ?? (state?.guided && !state.staged ? "session" : "participant");
export const showsParticipant = () => !$("participant-view").hidden;

/** @param {import("./address.js").View} view */
export function turnTo(view) {
  location.replace(linkTo(view));
  draw();
}

/** After a command that starts the lights: show them here, unless the participant has another window. */
export function turnToTheLights() {
  if (!lights.areHere() && state?.attended) return;
  turnedToLightsAt = performance.now();
  turnTo("participant");
}

/** @param {rtbci.State} next @param {number} askedAt when this window asked for it */
export function show(next, askedAt) {
  const [before, now] = [state, performance.now()];
  state = next;
  if (next.staged && !before?.staged) stagedAt = now;
  const isFree = lights.areHere() ? !before?.staged : !next.attended;
  const isCandidate = lights.belongHere() || (now - stagedAt < JUST_NOW_MS && current() === "session");
  offersItself = next.guided && next.staged && isFree && isCandidate;
  const isLeft = next.staged && lights.areHere() && current() === "session" && now - Math.max(touchedAt, stagedAt) > LEFT_MS;
  if ((offersItself && current() === "session" && now - touchedAt > AT_WORK_MS) || isLeft) turnTo("participant");
  // A job can fail so soon after its command that no state shows it running.
  const followsCommand = askedAt > turnedToLightsAt;
  if (followsCommand) turnedToLightsAt = Infinity;
  // A person's window stays theirs when they are stopped, and says so.
  const hasNothingToShow = next.guided && !next.staged && (before ? (before.staged || followsCommand) && !next.person : true);
  if (hasNothingToShow && current() === "participant") turnTo("session");
  if (!chosenView() && next.guided) turnTo(current()); // so that it stays when the job changes
  draw();
}

/** Note that someone is reading a carer's page, which is then not taken away. */
export function noteCarer() {
  touchedAt = performance.now();
}

/** For a window with the bookmark of another person than the present one. @param {string} name @param {string} present their address */
export function showOnlyThatItIsOf(name, present) {
  $("elsewhere-present").onclick = () => moveTo(present);
  $("elsewhere").hidden = false;
  fill($("status"), "");
  fill($("elsewhere-text"), t("This is the page of {name}, but rtbci is being used for someone else just now.", { name }));
  fill($("elsewhere-change"), t("Change to {name}", { name }));
  $("elsewhere-change").dataset.name = name;
}

function draw() {
  if (!state) return;
  const view = current();
  const beside = view !== "participant" && state.staged && (lights.areHere() || offersItself);
  document.body.classList.toggle("beside", beside);
  $("elsewhere").hidden = true;
  $("close-beside").hidden = !beside;
  for (const link of all("nav a")) {
    const name = link.dataset.view ?? "";
    Object.assign(link, { href: linkTo(name), ariaCurrent: name === view, hidden: name === "session" && !state.guided });
    $(`${name}-view`).hidden = name !== view && !(beside && name === "participant");
  }
}

$("close-beside").onclick = () => turnTo("participant");
addEventListener("hashchange", draw);
for (const gesture of ["pointerdown", "keydown", "wheel"]) addEventListener(gesture, noteCarer);
