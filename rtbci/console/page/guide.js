// The carer's pages. Which of them a window shows is its own affair: the participant's job goes on.

import * as access from "./access.js";
import * as calibration from "./calibration.js";
import { $, all, field, fill, showList, showOptions } from "./dom.js";
import * as electrodes from "./electrodes.js";
import * as equipment from "./equipment.js";
import * as orders from "./orders.js";
import * as people from "./people.js";
import * as progress from "./progress.js";
import { post } from "./requests.js";
import * as use from "./use.js";
import * as views from "./views.js";
import * as words from "./words.js";

const WATCH_AGAIN_MS = 2000;
/** Each page's form. @type {Record<rtbci.Step, string>} */
const FORMS = {
  equipment: "equipment",
  electrodes: "electrodes",
  calibrate: "calibrate",
  use: "use",
  words: "words",
  progress: "progress-page",
};
let step = /** @type {rtbci.Step | null} */ (sessionStorage.getItem("step"));
let lookedAt = -Infinity;
let hasGuessed = false; // that the user writes the language of this browser

export const showsElectrodes = () => step === "electrodes" && views.current() === "session";
/** Call this once rtbci has taken the command for a calibration or a test. This window then shows its result. */
export const awaitResult = () => sessionStorage.setItem("awaits-result", "yes");
/** @param {rtbci.SessionState["job"] | undefined} job */
const givesResult = (job) => job === "calibrate" || job === "check";

/** Turn this window to a page. Names that were typed for the electrodes are not left behind. @param {rtbci.Step} next */
export async function open(next) {
  const naming = step === "electrodes" && next !== step ? electrodes.unsavedNames() : [];
  if (naming.length && !(await orders.order(...naming))) return;
  turnTo(next);
  orders.lookAt(next);
}

/** @param {rtbci.Step} next */
export function turnTo(next) {
  [step, lookedAt] = [next, performance.now()];
  sessionStorage.setItem("step", next);
  views.noteCarer();
  views.turnTo("session");
  showPage();
  $("session-view").scrollTo(0, 0);
  /** @type {HTMLElement} */ ($(FORMS[next]).querySelector("h2")).focus({ preventScroll: true });
}

/** @param {rtbci.State} state */
export function show(state) {
  showList("lasting", state.lasting_notices);
  $("lasting-box").hidden = !state.lasting_notices.length;
  const session = orders.session();
  if (!session) return;
  if (!step || (step === "progress" && !session.person)) step = session.step === "progress" && !session.person ? "equipment" : session.step;
  followJob(session);
  showPage();
  const fault = orders.lastRefusal() || session.fault;
  $("fault").hidden = !fault;
  $("retry").hidden = Boolean(orders.lastRefusal()) || !session.can_retry;
  fill($("fault-text"), fault ? `⚠ ${fault}` : "");
  $("progress-step").hidden = !session.person;
  const commands = commandsOf(session);
  $("same").hidden = !commands.length;
  fill($("command"), commands.join("\n"));
  showLanguage(session, state);
  people.show(session, state);
  equipment.show(session);
  electrodes.show(session, state);
  calibration.show(session);
  use.show(session, state);
  access.show(session);
  words.show(session);
  progress.show(session);
}

/** @param {rtbci.SessionState} session @param {rtbci.State} state */
function showLanguage({ languages, spelling: { language: chosen } }, { language }) {
  showOptions("language", "language", Object.entries(languages), chosen || language);
  $("model-translated").hidden = language === "en";
  if (!chosen && language !== "en" && !hasGuessed && !orders.isUnderWay()) {
    hasGuessed = true;
    orders.tell({ do: "language", language, is_guess: true });
  }
}

function showPage() {
  for (const [name, form] of Object.entries(FORMS)) $(form).hidden = name !== step;
  $("people-box").hidden = step !== "equipment";
  for (const each of all("#steps button")) each.ariaCurrent = `${each.dataset.step === step}`;
}

/** @param {rtbci.SessionState} session */
function followJob({ job, fault }) {
  // The window that has started a calibration or a test shows its result, beside the keyboard if that follows.
  if (!givesResult(job) && sessionStorage.getItem("awaits-result")) {
    sessionStorage.removeItem("awaits-result");
    if (step === "calibrate" && views.current() !== "operator") turnTo("calibrate");
  }
  if (showsElectrodes() && !job && !fault && !orders.isUnderWay() && performance.now() - lookedAt > WATCH_AGAIN_MS) {
    lookedAt = performance.now();
    orders.lookAt("electrodes");
  }
}

async function retry() {
  await orders.order({ do: "retry" });
  const { job, can_retry: hasFailedAgain } = orders.session() ?? {};
  if (givesResult(job)) awaitResult();
  if (job !== "watch" && !hasFailedAgain) views.turnToTheLights();
}

/** The commands that do the same as the page. @param {rtbci.SessionState} session */
function commandsOf(session) {
  if (step === "calibrate") return [calibration.chosenParadigm(session).command];
  if (step === "use") return [session.commands.spell, session.commands.select];
  return step === "equipment" || step === "electrodes" ? [session.commands.check] : [];
}

for (const each of all("[data-step]")) each.onclick = () => open(/** @type {rtbci.Step} */ (each.dataset.step));
$("retry").onclick = retry;
$("language").onchange = () => orders.order({ do: "language", language: field("language", "language").value });
$("dismiss").onclick = () => post("dismiss");
$("to-notices").onclick = () => views.turnTo("session");
