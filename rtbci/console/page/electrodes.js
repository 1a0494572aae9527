// Each electrode's contact, from the signal that is coming anyway: on a drawing of the head, and in a list of names.

import { $, all, fill, make, onSubmit, showList, showText } from "./dom.js";
import { later, t } from "./language.js";
import { order, start } from "./orders.js";

const REMEDIES = {
  noisy: later("Part the hair, add gel or saline, and press it gently. Relax the jaw and the neck."),
  hum: later("This is mains hum. Improve the contact, and move away from chargers and cables."),
  flat: later("There is no signal. Check its lead, and that the channel is switched on."),
  railed: later("It is off the skin, or its lead is loose. Put it back on."),
  missing: later("The amplifier sends no values for it. Check the amplifier's settings."),
};
const VERDICTS = [later("good"), later("noisy"), later("hum"), later("flat"), later("railed"), later("missing")];
const CROWDED = 24; // electrodes; more get smaller spots
/** @type {string[]} */
let shownNames = [];

/** @param {rtbci.SessionState} session @param {rtbci.State} state */
export function show({ job, choices, devices, model, models, person, access }, state) {
  const isLive = job !== null && state.has_signal && !["finished", "starting"].includes(state.status);
  const electrodes = ((isLive && state.quality) || []).map((each) =>
    state.is_cap_off && each.verdict === "good" ? { ...each, verdict: /** @type {const} */ ("noisy") } : each,
  );
  const bad = electrodes.filter(({ verdict }) => verdict !== "good");
  const isAbsent = Boolean(state.fault) || state.has_signal === false;
  // Each electrode of a cap that is off may look quiet enough by itself.
  const contact = state.is_cap_off ? t("✕ The electrodes do not pick up a head.") : contactInWords(electrodes.length, bad.length);
  const readsNoEeg = access.scanning && access.switch === "key" && (job === "spell" || job === "select");
  const waiting = isAbsent ? t("There is no signal.") : t("Connecting to the amplifier…");
  fill($("contact"), electrodes.length ? contact : readsNoEeg ? t("Scanning with a key reads no EEG. Press Stop to see the electrodes.") : waiting);
  $("contact").classList.toggle("good", electrodes.length > 0 && !bad.length && !state.unused);
  showText("contact-unused", isLive && state.unused);
  showList(
    "remedies",
    Object.entries(REMEDIES).flatMap(([kind, remedy]) => {
      const names = bad.filter(({ verdict }) => verdict === kind).map(({ channel }) => channel);
      return names.length ? [`${names.join(", ")}: ${t(remedy)}`] : [];
    }),
  );
  $("no-box").hidden = choices.leds !== "auto" || Boolean(state.lights && !state.leds?.virtual) || devices.ports.some(({ arduino }) => arduino);
  showText("placement", isLive && state.warnings?.length ? `⚠ ${state.warnings.join(" ")}` : "");
  const placed = electrodes.flatMap(({ channel, verdict }, n) => {
    const [right, front] = state.places?.[n] ?? [null, null];
    return right === null || front === null ? [] : [{ channel, verdict, right, front }];
  });
  fill($("spots"), placed, () => placed.map((each) => spot(each, placed.length)));
  showNames(electrodes, !choices.source.startsWith("sim"), placed.length < electrodes.length, isAbsent);
  const hasOwnModel = Boolean(person && model?.usable);
  $("go-on").hidden = !hasOwnModel;
  fill($("go-on"), job === "spell" || job === "select" ? t("Go on now, in the whole window") : t("Go on now"));
  $("to-calibration").classList.toggle("primary", !hasOwnModel);
  $("skip").hidden = !models.length;
}

/** The command for names that have been typed and not yet used, if there are any. @returns {rtbci.Command[]} */
export function unsavedNames() {
  const typed = all("#names input").map((input) => /** @type {HTMLInputElement} */ (input).value.trim());
  const names = typed.map((name, n) => name || shownNames[n]);
  return names.some((name, n) => name !== shownNames[n]) ? [{ do: "name", channel_names: names }] : [];
}

/** @param {string} verdict on an electrode */
export const verdictInWords = (verdict) => `${verdict === VERDICTS[0] ? "✓" : "✕"} ${t(verdict)}`;

/** @param {number} count @param {number} bad */
function contactInWords(count, bad) {
  if (!bad) return t("✓ Every electrode has good contact.");
  const poor = t("✕ Poor contact: {bad} of {count}.", { bad, count });
  return bad === count ? `${poor} ${t("Check the reference and the ground first.")}` : poor;
}

/** @param {rtbci.Quality[]} electrodes @param {boolean} canName @param {boolean} hasUnplaced @param {boolean} isAbsent */
function showNames(electrodes, canName, hasUnplaced, isAbsent) {
  // A moment without a picture must not take away what someone is typing.
  if (electrodes.length || (isAbsent && !unsavedNames().length)) shownNames = electrodes.map(({ channel }) => channel);
  fill($("names"), [shownNames, canName], () =>
    shownNames.map((value, n) => {
      const properties = { value, name: "channel", maxLength: 40, disabled: !canName, ariaLabel: t("Channel {number}", { number: n + 1 }) };
      return make("li", [`${n + 1}`, make("input", [], properties), make("output", [], { ariaLive: "off" })]);
    }),
  );
  all("#names output").forEach((output, n) => {
    const verdict = electrodes[n]?.verdict;
    fill(output, verdict ? verdictInWords(verdict) : "");
    output.className = verdict === "good" ? "" : "bad";
  });
  $("rename").hidden = !canName || !shownNames.length;
  const hint = hasUnplaced ? t("Name each channel by its site, such as Cz or PO7, to see it on the head.") : t("Correct any name that is not where its electrode sits.");
  showText("naming", !$("rename").hidden && hint);
}

/** @param {{channel: string, verdict: string, right: number, front: number}} electrode @param {number} count */
function spot({ channel, verdict, right, front }, count) {
  /** @param {string} tag @param {Record<string, string | number>} attributes */
  const drawn = (tag, attributes) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, `${value}`);
    return element;
  };
  const radius = count > CROWDED ? 0.085 : 0.14;
  const scale = Math.min(1.15, 1.2 / Math.hypot(right, front)); // sites below the ears stay on the drawing
  const group = drawn("g", { transform: `translate(${scale * right} ${-scale * front})`, class: verdict === "good" ? "" : "bad" });
  const label = drawn("text", { "font-size": 14, transform: `scale(${radius / 20})` });
  label.textContent = channel;
  group.append(drawn("circle", { r: radius }), label);
  return group;
}

onSubmit("electrodes", () => order(...unsavedNames()));
$("go-on").onclick = () => start(...unsavedNames(), { do: "go_on" });
