// The operator's view: traces, evidence, averages, electrodes and decisions.

import { $, ARROWS, bars, clock, fill, make, named, percent, seconds } from "./dom.js";
import { verdictInWords } from "./electrodes.js";
import { number, t } from "./language.js";

const [INK, MUTED, LINE, GREEN] = ["ink", "muted", "line", "green"].map((name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`),
);
/** @type {Record<string, number>} */
const ROW = { uV: 100, fT: 2000 }; // between two traces

/** @param {rtbci.State} state */
export function show(state) {
  fill($("session"), state.source ? `${state.source} · ${clock(state.elapsed ?? 0)}` : (state.fault ?? t("No session runs.")));
  fill($("doing"), [state.prompt?.text, state.text && `“${state.text.text}”`].filter(Boolean).join(" · "));
  fill($("notices"), state.notices?.slice(-2) ?? [], (notices) => notices.map((notice) => make("li", `⚠ ${notice}`)));
  fill($("evidence-title"), state.feedback ? t("Mu decrease") : t("Evidence"));
  bars($("evidence"), state.feedback?.decrease ?? inOrder(state.evidence?.probabilities));
  fill($("decisions"), state.decisions ?? [], (decisions) => decisions.map(decisionRow).reverse());
  if (!state.signal) return;
  const unit = state.signal.unit.replace("u", "µ");
  fill($("scale"), t("1–30 Hz · {size} {unit} between traces · last {seconds} s", { size: ROW[state.signal.unit], unit, seconds: state.signal.seconds }));
  fill($("noise-unit"), t("noise in {unit}", { unit }));
  fill($("quality"), state.quality ?? [], (electrodes) => electrodes.map(electrodeTile));
  drawTraces(state.signal);
  drawAverages(state.averages, unit);
}

/** @param {Record<string, number>} shares */
function inOrder(shares = {}) {
  const directions = Object.keys(ARROWS).filter((direction) => direction in shares);
  return { ...Object.fromEntries(directions.map((direction) => [direction, 0])), ...shares };
}

/** @param {rtbci.Decision} decision */
function decisionRow({ time, choice, confidence, flashes, label }) {
  const detail = [choice && confidence !== null && percent(Math.min(confidence, 0.99)), flashes && (flashes === 1 ? t("1 flash") : t("{count} flashes", { count: flashes }))];
  return make("li", [
    make("span", t("{count} s", { count: number(time, 1) })),
    choice ? make("b", label && label !== choice ? label : named(choice)) : make("span", t("no selection")),
    make("span", detail.filter(Boolean).join(" · ")),
  ]);
}

/** @param {rtbci.Quality} electrode */
function electrodeTile({ channel, noise, verdict }) {
  const good = verdict === "good";
  const parts = [make("b", channel), make("small", noise?.toFixed(0) ?? "–"), make("span", verdictInWords(verdict))];
  return make("li", parts, { className: good ? "" : "bad" });
}

/** @param {string} id */
function cleared(id) {
  const canvas = /** @type {HTMLCanvasElement} */ ($(id));
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", fillStyle: MUTED, lineJoin: "round" });
  return { pen, width, height };
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points @param {string} colour @param {number[]} dashes */
function line(pen, points, colour, lineWidth = 1, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth });
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

/** @param {rtbci.Traces} signal */
function drawTraces({ channels, unit, seconds: shownS, times, traces, flashes }) {
  const { pen, width, height } = cleared("traces");
  const [left, top] = [58, 20];
  const row = (height - top) / channels.length;
  const x = (/** @type {number} */ time) => width + (time / shownS) * (width - left);
  for (const [time, option] of flashes) {
    line(pen, [[x(time), top], [x(time), height]], LINE);
    pen.fillText(option && Object.hasOwn(ARROWS, option) ? ARROWS[option] : "•", x(time) - 5, 8);
  }
  traces.forEach((trace, place) => {
    const middle = top + row * (place + 0.5);
    const y = (/** @type {number} */ value) => middle - row * Math.max(-1, Math.min(1, value / ROW[unit]));
    pen.fillText(channels[place], 0, middle, left - 6);
    line(pen, trace.map((value, sample) => [x(times[sample]), y(value)]), INK);
  });
}

/** @param {rtbci.AverageResponse | null | undefined} averages @param {string} unit */
function drawAverages(averages, unit) {
  const { pen, width, height } = cleared("averages");
  fill($("averaged"), averages?.channel ?? "");
  if (!averages) return pen.fillText(t("Comes with the first cued or selected flashes."), 0, 10);
  const { times, target, nontarget, counts } = averages;
  const limit = Math.ceil(Math.max(1, ...[...target, ...nontarget].map(Math.abs)));
  const x = (/** @type {number} */ time) => 50 + (time / 0.8) * (width - 66);
  const y = (/** @type {number} */ value) => 26 + ((1 - value / limit) / 2) * (height - 48);
  line(pen, [[x(0), y(0)], [x(0.8), y(0)]], LINE);
  for (const value of [limit, 0, -limit]) pen.fillText(`${value} ${unit}`, 0, y(value));
  for (const time of [0, 0.2, 0.4, 0.6, 0.8]) pen.fillText(seconds(time), x(time) - 14, height - 7);
  /** @type {["target" | "nontarget", string, number, number[]][]} */
  const styles = [["target", GREEN, 2.2, []], ["nontarget", MUTED, 1.5, [5, 4]]];
  styles.forEach(([name, ...style], place) => {
    line(pen, averages[name].map((value, point) => [x(times[point]), y(value)]), ...style);
    line(pen, [[50 + 150 * place, 8], [72 + 150 * place, 8]], ...style);
    pen.fillText(`${name === "target" ? t("target") : t("nontarget")} (${counts[name]})`, 78 + 150 * place, 8);
  });
}
