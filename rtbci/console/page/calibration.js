// Choosing a paradigm, calibrating it, and the verdict.

import { withToken } from "./address.js";
import { $, confirmed, field, fill, onSubmit, percent, seconds, showList, showOptions, showText } from "./dom.js";
import * as guide from "./guide.js";
import { isAccepted } from "./hazard.js";
import { language, later, number, t } from "./language.js";
import { order, session as latest, start } from "./orders.js";

/** @type {Record<string, string>} */
const DEPTHS = { 1: later("Full"), 0.6: later("Gentler: 60%") };
const duration = (/** @type {number} */ count) =>
  count < 75 ? seconds(5 * Math.round(count / 5)) : t("{count} min", { count: number(Math.round(count / 30) / 2) });

/** @param {rtbci.SessionState} session */
export const chosenParadigm = ({ paradigms }) =>
  paradigms.find(({ name }) => name === field("calibrate", "paradigm").value) ?? paradigms[0];

/** @param {rtbci.SessionState} session */
export function show(session) {
  const { paradigms, choices, job, model, calibrated, findings, results, person, fault } = session;
  const inUse = paradigms.find(({ title }) => title === model?.paradigm) ?? paradigms[0]; // so t("Calibrate again") means that
  showOptions("calibrate", "paradigm", paradigms.map(({ name, title }) => [name, title]), inUse.name);
  const { seconds: usualS, range_s: rangeS, explanation, has_depth: hasDepth, is_switch: isSwitch } = chosenParadigm(session);
  $("calibration-warning").hidden = isSwitch;
  const [least, most] = rangeS.map(duration);
  fill($("calibration-time"), usualS === null ? t("It takes {least} to {most}.", { least, most }) : t("It takes about {time}.", { time: duration(usualS) }));
  $("depth").hidden = !hasDepth;
  const depths = [...new Set(["1", "0.6", `${session.depth}`])];
  showOptions("calibrate", "depth", depths.map((share) => [share, share in DEPTHS ? t(DEPTHS[share]) : percent(Number(share))]), `${session.depth}`);
  fill($("calibration-how"), explanation);
  $("model-name").hidden = Boolean(person);
  $("at-once").hidden = !choices.source.startsWith("sim");
  const isWorking = job === "calibrate";
  const doing = fault ? t("The calibration has not begun.") : t("Calibrating and training…");
  showText("working", isWorking && doing);
  const { check } = results;
  fill($("tested"), !check ? "" : check.ready ? t("✓ The lights and the amplifier work.") : `✕ ${check.problems.join(" ")}`);
  showList("findings", isWorking ? [] : findings);
  $("begin").classList.toggle("primary", !model?.usable);
  fill($("begin"), model && !isSwitch ? t("Calibrate again") : t("Start calibration"));
  showVerdict(isWorking || findings.length ? null : (calibrated ?? model), session);
}

/** @param {rtbci.ModelInfo | null} shown @param {rtbci.SessionState} session */
function showVerdict(shown, { model, calibrated }) {
  $("result").hidden = !shown;
  $("report").hidden = !shown?.has_report;
  // A frame that loads while it is out of sight may stay blank.
  if (!shown || !$("report").offsetParent) $("report").removeAttribute("src");
  if (!shown) return;
  const kept = model ? t("It is not used: the model of {date} stays in use.", { date: model.made }) : t("It is not used.");
  const fate = shown.in_use || (shown.is_switch && shown.usable) ? "" : ` ${shown.is_switch ? t("It is not used.") : kept}`;
  const about = { method: shown.paradigm, date: shown.made };
  fill($("verdict-of"), calibrated ? t("{method}, calibrated on {date}.", about) + fate : t("The model in use ({method}, {date}):", about));
  fill($("headline"), shown.headline);
  $("headline").classList.toggle("good", shown.usable && (shown.in_use || shown.is_switch));
  $("use-blink").hidden = !(shown.usable && shown.is_switch);
  showList("advice", shown.advice);
  $("onward").hidden = !(shown.usable && shown.in_use);
  const address = withToken("session/report", { model: shown.name, language: language() });
  if ($("report").offsetParent && $("report").getAttribute("src") !== address) $("report").setAttribute("src", address);
}

/** @param {rtbci.Calibrate | rtbci.Check} command */
async function begin(command) {
  const { person, model, job, paradigms } = latest() ?? {};
  const paradigm = command.do === "calibrate" ? paradigms?.find(({ name }) => name === command.paradigm) : undefined;
  const shines = command.do === "calibrate" && !command.at_once;
  if (shines && !(await isAccepted(paradigm))) return;
  if (command.do === "calibrate" && person && model?.usable && job !== "calibrate") {
    const question = paradigm?.is_switch
      ? t("Calibrate the blink? {name} cannot call for help meanwhile.", { name: person.person })
      : t("Calibrate again? {name} cannot call for help meanwhile. A usable result takes the place of their model, which is kept.", { name: person.person });
    if (!(await confirmed(question, t("Yes, calibrate")))) return;
  }
  const isTaken = await ("at_once" in command && command.at_once ? order(command) : start(command));
  if (isTaken) guide.awaitResult();
}

/** @returns {rtbci.Calibrate} */
const calibrating = () => ({
  do: "calibrate",
  name: field("calibrate", "name").value,
  paradigm: field("calibrate", "paradigm").value,
  depth: $("depth").hidden ? null : Number(field("calibrate", "depth").value),
});

onSubmit("calibrate", () => begin(calibrating()));
$("at-once").onclick = () => begin({ ...calibrating(), at_once: true });
$("use-blink").onclick = async () => {
  const { access, model } = latest() ?? {};
  if (await order({ do: "access", switch: "blink", scanning: access?.scanning || !model?.usable })) guide.open("use");
};
$("test").onclick = () => begin({ do: "check" });
