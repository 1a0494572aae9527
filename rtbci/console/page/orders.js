// Sends the commands of `rtbci console`, and keeps the state that its carer's pages show.

import { token, withToken } from "./address.js";
import { $, confirmed } from "./dom.js";
import { later, t } from "./language.js";
import { jsonOf, request } from "./requests.js";
import * as views from "./views.js";

const REFRESH_MS = 250;
const COMMAND_MS = 150000; // a command may have to wait for a training to end
const NO_ANSWER = later("rtbci does not answer. Start `rtbci console` again.");
/** Commands that take the place of a calibration that is running. @type {rtbci.Command["do"][]} */
const ENDING_A_CALIBRATION = ["connect", "own_equipment", "name", "check", "calibrate", "select", "spell", "go_on"];
/** @type {rtbci.SessionState | null} */
let latest = null;
/** @type {string | undefined} */
let whose; // this window's person, or "" for a guest
let askedAt = -Infinity;
let asked = 0;
let answered = 0; // the number of the request that `latest` came from; answers may come out of order
let refusal = "";
let saving = Promise.resolve(true);

export const session = () => latest;
export const lastRefusal = () => refusal;
export const isUnderWay = () => $("sheet").ariaBusy === "true";

/** @param {rtbci.State} state */
export function follow(state) {
  whose ??= state.person ?? "";
  if (state.guided && token() && performance.now() - askedAt > REFRESH_MS) refresh();
}

/** Returns whether the state is still of this window's person. */
async function refresh() {
  const number = ++asked;
  askedAt = Infinity;
  /** @type {rtbci.SessionState | null} */
  const answer = await jsonOf(await request("session"));
  askedAt = performance.now();
  const isOwn = (answer?.person?.person ?? "") === whose;
  if (answer && isOwn && number > answered) [latest, answered] = [answer, number];
  return !answer || isOwn;
}

/**
 * Send commands, one after another, until one is refused. A file is a board to add. Returns whether all were taken.
 * @param {...(rtbci.Command | File)} commands
 */
export async function order(...commands) {
  await saving;
  if (isUnderWay()) return false;
  const endsCalibration = commands.some((command) => "do" in command && ENDING_A_CALIBRATION.includes(command.do));
  if (endsCalibration && latest?.job === "calibrate") {
    if (!(await confirmed(t("A calibration is running. End it?"), t("Yes, end it"), t("No, keep going")))) return false;
  }
  [refusal, $("sheet").ariaBusy] = ["", "true"];
  let owner = whose;
  for (const command of commands) {
    refusal = await send(command, owner);
    if (refusal) break;
    if ("do" in command && command.do === "person") owner = undefined;
  }
  // After a change of person, the window loads anew, and must take no click until then.
  if (!(await refresh())) $("sheet").inert = true;
  $("sheet").ariaBusy = "false";
  if (refusal) $("session-view").scrollTo(0, 0);
  return !refusal;
}

/** Save a changed field. The click that left the field may be an order, which waits for this. @param {rtbci.Command} command */
export function save(command) {
  saving = saving.then(async () => {
    refusal = await send(command, whose);
    await refresh();
    if (refusal) $("session-view").scrollTo(0, 0);
    return !refusal;
  });
  return saving;
}

/** Send a command that starts the lights, and show them. @param {...rtbci.Command} commands */
export async function start(...commands) {
  const isTaken = await order(...commands);
  if (isTaken) views.turnToTheLights();
  else if (refusal) views.turnTo("session");
  return isTaken;
}

/** Send a command that needs no answer. @param {rtbci.Command} command */
export const tell = (command) => send(command, whose);

/** Tell rtbci which page this window shows. @param {rtbci.Step} step */
export function lookAt(step) {
  refusal = "";
  tell({ do: "step", step });
}

/** Returns the refusal, or "". @param {rtbci.Command | File} command @param {string | undefined} owner */
async function send(command, owner) {
  const isFile = command instanceof File;
  const path = isFile ? withToken("session/board", { name: command.name, whose: owner ?? "" }) : "session";
  const body = isFile ? command : JSON.stringify({ ...command, whose: owner });
  const response = await request(path, { method: "POST", body }, COMMAND_MS);
  if (!response) return t(NO_ANSWER);
  return response.ok ? ((await jsonOf(response))?.refusal ?? "") : response.text();
}
