// The choice of amplifier and lights, among those that were found.

import { $, $form, all, confirmed, field, fill, onSubmit, radio, showOptions } from "./dom.js";
import * as guide from "./guide.js";
import { number, t } from "./language.js";
import { order, session as latest } from "./orders.js";
import * as people from "./people.js";

/** @typedef {[value: string, title: string, detail: string]} Offer */

const BOARD = "brainflow:";
/** @type {rtbci.Detail[]} */
const DETAILS = ["unit", "rate_hz", "trigger", "mac_address", "serial_number", "ip_address", "ip_port"];
const input = (/** @type {string} */ name) => field("equipment", name);

/** @param {rtbci.SessionState} session */
export function show(session) {
  const { devices, choices } = session;
  const [sources, lights] = [amplifiersOf(session), lightsOf(session)];
  const source = choices.source.startsWith(BOARD) ? BOARD : choices.source;
  fill($("sources"), [sources, source], () => sources.map((each) => radio("source", source, ...each)));
  fill($("lights"), [lights, choices.leds], () => lights.map((each) => radio("leds", choices.leds, ...each)));
  const board = source === BOARD ? choices.source.slice(BOARD.length) : "cyton";
  const boards = Object.entries({ [board]: board, ...devices.products }).sort(([, a], [, b]) => a.localeCompare(b));
  showOptions("equipment", "board", boards, board);
  const ports = [...new Set(["", choices.serial_port, ...devices.ports.map(({ port }) => port)])];
  showOptions("equipment", "serial_port", ports.map((port) => [port, port || t("none, or Bluetooth")]), choices.serial_port);
  fill($("more-title"), choices.details, () => {
    for (const name of DETAILS) input(name).value = choices.details[name] ?? "";
    return [t("More, if a message asks for it")];
  });
  $("board").hidden = input("source").value !== BOARD;
}

/** @param {rtbci.SessionState} session @returns {[rtbci.Choices, string][]} */
const usedBefore = ({ configured, own_choices: own, choices }) => [
  [own, t("Used last time; not found just now")],
  [choices, t("Used last time; not found just now")],
  [configured, t("From your settings")],
];

/** @param {rtbci.SessionState} session */
function amplifiersOf(session) {
  const signals = session.devices.streams.filter(({ type, rate }) => rate > 0 && !/marker/i.test(type));
  /** @type {Offer[]} */
  const offers = signals.map(({ name, id, channels, rate }) => {
    const isAlone = signals.filter((other) => other.name === name).length === 1;
    return [`lsl:${isAlone ? name : id}`, name, t("LSL stream, {channels} channels at {rate} Hz", { channels, rate: number(rate) })];
  });
  offers.push([BOARD, t("OpenBCI, Muse or another board"), t("Connected directly, through BrainFlow")]);
  offers.push(["sim", t("The simulator"), t("A simulated person whom you can steer, to look around without a headset")]);
  offers.push(["none", t("No amplifier: a switch alone"), t("The lights shine in turn, and a key or a USB switch selects")]);
  for (const [{ source }, why] of usedBefore(session)) {
    if (!source.startsWith(BOARD) && !offers.some(([value]) => value === source)) offers.unshift([source, source, why]);
  }
  return offers;
}

/** @param {rtbci.SessionState} session */
function lightsOf(session) {
  const boxes = session.devices.ports.filter(({ arduino }) => arduino);
  /** @type {Offer[]} */
  const offers = boxes.map(({ port }) => [port, t("The LED box on {port}", { port }), t("The best timing")]);
  if (!boxes.length) offers.push(["auto", t("The LED box"), t("The best timing. None was found; plug it in first")]);
  offers.push(["screen", t("This screen"), t("Four lights on this page. No Arduino is needed")]);
  offers.push(["virtual", t("The simulated box"), t("Only the simulated person can see it")]);
  for (const [{ leds }, why] of usedBefore(session)) {
    if (!offers.some(([value]) => value === leds)) offers.unshift([leds, t("The LED box on {port}", { port: leds }), why]);
  }
  return offers;
}

/** @returns {rtbci.Connect} */
function chosen() {
  const [source, leds] = [input("source").value, input("leds").value];
  const details = Object.fromEntries(DETAILS.map((name) => [name, input(name).value.trim()]));
  if (source !== BOARD) return { do: "connect", source, leds, details };
  return { do: "connect", source: BOARD + input("board").value, leds, serial_port: input("serial_port").value, details };
}

/** Whether a person who has their own equipment may lose it, or its lights. @param {rtbci.Connect} next */
function mayReplace({ source, leds }) {
  const session = latest();
  const own = session?.own_choices;
  if (!session?.person || !session.model || !own) return true;
  const name = session.person.person;
  if (leds === "auto" && own.leds !== "auto") {
    return confirmed(t("No LED box was found. {name} has no lights, and cannot call for help, until it is plugged in.", { name }), t("Connect anyway"));
  }
  if (own.source.startsWith("sim")) return true;
  if (source === "sim") {
    const question = t("Try the simulator? {name} cannot call for help meanwhile. Their own equipment, model and text stay as they are.", { name });
    return confirmed(question, t("Yes, try it"));
  }
  if (source === own.source && leds === own.leds) return true;
  const names = source !== own.source && own.channel_names.length ? ` ${t("The names of the channels must then be given anew.")}` : "";
  return confirmed(t("Replace the equipment of {name}?", { name }) + names, t("Yes, replace it"));
}

onSubmit("equipment", async () => {
  const [adding, connecting] = [people.unaddedPerson(), chosen()];
  if (!(await (adding.length ? people.mayLeave() : mayReplace(connecting)))) return;
  if (await order(...adding, connecting)) guide.turnTo(connecting.source === "none" ? "use" : "electrodes");
});
$("scan").onclick = () => order({ do: "scan" });
// A real person cannot see the simulated box, so the first lights that they can see take its place.
$form("equipment").addEventListener("change", ({ target }) => {
  if (target instanceof HTMLInputElement && target.name === "source" && target.value !== "sim" && input("leds").value === "virtual") {
    const visible = all("#lights input").map((each) => each.getAttribute("value") ?? "");
    input("leds").value = visible.find((value) => !["auto", "virtual"].includes(value)) ?? "screen";
  }
});
