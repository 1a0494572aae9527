// The lights on the screen. A flash starts on a display frame, and is reported with that frame's time.
// Every window keeps this connection, and rtbci/console/windows.py chooses the one that is the participant's.

import { token, withToken } from "./address.js";
import { $, all } from "./dom.js";
import { Flicker } from "./flicker.js";
import { room } from "./keyboard.js";
import { post } from "./requests.js";

/** @typedef {{name: string, intervalMs: number, lengthMs: number, round: number}} Flash */

const FROZEN_MS = 400; // a longer gap between two frames breaks the trial off
const SILENCE_MS = 2000; // without a word from rtbci, the lights go dark, as the box's do
const GAMMA = 2.2; // of a display, from a colour's value to its light
const RECONNECT_MS = 500;
const RECENT_FRAMES = 30; // by which the display's period is measured
const lights = new Map(all("[data-light]").map((light) => [light.dataset.light ?? "", light]));
const microseconds = (/** @type {number} */ ms) => Math.round(1000 * ms) % 2 ** 32;
window.name ||= crypto.randomUUID(); // it outlasts a reload, and a move to another person's address

/** @type {WebSocket | null} */
let socket = null;
let connectedAt = -Infinity;
let isHolder = false; // this is the participant's window
let wasHolder = false; // and no other has taken its place; rtbci forgets that when it restarts
let isAccepted = false; // the warning about seizures
let isScreen = false; // the session's lights are these
let isShining = false; // real lights are in use, in any window or on the box
let isStopped = sessionStorage.getItem("lights-stopped") !== null; // by Escape; they stay so after a reload
/** @type {Flash[]} */
let queue = [];
/** @type {string | null} */
let steady = null;
/** @type {(Flash & {onset: number}) | null} */
let flash = null; // the latest one
/** @type {Flicker | null} */
let flicker = null;
let flickerOrderedAt = 0; // it ends unless it is ordered again and again
let shown = 0;
let dropped = 0;
let halted = false; // orders are ignored until rtbci has taken note
let heardAt = 0;
let lastFrame = 0;
let gaps = [1000 / 60];

export const areHere = () => isHolder;
export const belongHere = () => wasHolder;
export const areAccepted = () => isAccepted;
export const areStopped = () => isStopped;

/** @param {rtbci.State} state @param {string | undefined} chosen the lights that the next session will have */
export function follow({ lights: kind, leds, status, staged, accepted, cannot_call: cannotCall }, chosen) {
  isScreen = staged && (kind === "screen" || chosen === "screen");
  isShining = staged && status === "running" && Boolean(kind) && !leds?.virtual;
  isAccepted ||= accepted;
  const isStoppedThere = cannotCall?.reason === "lights_stopped";
  if (isStoppedThere) sessionStorage.setItem("lights-stopped", "known to rtbci");
  // Someone has pressed Resume in another window.
  else if (sessionStorage.getItem("lights-stopped") === "known to rtbci") forgetStop();
  if (!socket && token() && performance.now() - connectedAt > RECONNECT_MS) connect();
}

/** Someone has accepted the warning, and wants the lights in this window. */
export function showHere() {
  isAccepted = true;
  post("session/accept");
  if (areStopped()) resume();
  if (socket?.readyState === WebSocket.CONNECTING) socket.onopen = () => send({ take: true });
  else send({ take: true });
}

export function resume() {
  forgetStop();
  post("resume");
}

function forgetStop() {
  isStopped = false;
  sessionStorage.removeItem("lights-stopped");
}

export function connect() {
  const own = (socket = new WebSocket(`ws://${location.host}/${withToken("session/lights", { window: window.name })}`));
  [connectedAt, heardAt, lastFrame] = [performance.now(), performance.now(), performance.now()];
  own.onmessage = ({ data }) => socket === own && obey(JSON.parse(data));
  own.onclose = () => {
    if (socket !== own) return;
    [socket, isHolder] = [null, false];
    goDark();
  };
  requestAnimationFrame(function next(time) {
    if (socket !== own) return;
    requestAnimationFrame(next);
    frame(time);
  });
}

/** The lights go off at once, in every window, and do not come back by themselves. */
export function stop() {
  if (!(isShining || (isScreen && isAccepted)) || areStopped()) return;
  isStopped = true;
  sessionStorage.setItem("lights-stopped", "yes");
  halt();
  post("pause", { lights_stopped: "" });
}

/** @param {object} message */
const send = (message) => socket?.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message));
const isWatching = () => !document.hidden && !$("participant-view").hidden;
const mayDraw = () => isWatching() && isAccepted && !areStopped();

/** @param {Record<string, any>} order */
function obey(order) {
  heardAt = performance.now();
  if ("ping" in order) {
    const [watching, beside] = [isWatching(), document.body.classList.contains("beside")];
    const drawing = mayDraw() && heardAt - lastFrame < FROZEN_MS;
    send({ pong: order.ping, now_us: microseconds(heardAt), drawing, watching, beside, focused: document.hasFocus(), room: room() });
  } else if (order.given || order.taken) {
    isHolder = wasHolder = Boolean(order.given);
    [shown, halted] = [0, false];
    goDark();
  } else if (order.cancel) {
    halted = false;
    goDark();
  } else if (order.flashes && !halted && isHolder) {
    for (const [name, seconds] of order.flashes) {
      queue.push({ name, intervalMs: 1000 * seconds, lengthMs: 1000 * order.flash_s, round: order.round });
    }
    $("patch").hidden = !order.patch;
  } else if (order.flicker && !halted && isHolder) {
    [queue, steady, flash, flickerOrderedAt] = [[], null, null, heardAt];
    flicker ??= new Flicker(order.flicker);
    $("cross").style.setProperty("--flicker", `hsl(0 0% ${100 * order.depth ** (1 / GAMMA)}%)`);
    $("patch").hidden = !order.patch;
  } else if ("steady" in order) {
    if (flicker) goDark();
    steady = order.steady;
    if (!steady && !queue.length) paint([]);
  } else if (order.revise && order.number === shown && queue.length >= 3 && order.revise !== flash?.name) {
    const [first, second, third] = queue;
    first.name = order.revise;
    if (second.name === first.name) second.name = [...lights.keys()].find((name) => ![first.name, third.name].includes(name)) ?? "";
  }
}

/** @param {number} time */
function frame(time) {
  const gap = time - lastFrame;
  lastFrame = time;
  const isBusy = queue.length || steady || flicker;
  if (isBusy && (gap > FROZEN_MS || time - heardAt > SILENCE_MS || !mayDraw())) return halt();
  gaps = [...gaps.slice(-RECENT_FRAMES), gap];
  if (!isBusy && !flash) return;
  const period = displayPeriod();
  const isUnderWay = flicker ? flicker.position >= 0 : queue.length && flash;
  if (isUnderWay && period > 0) dropped += Math.max(0, Math.round(gap / period) - 1);
  if (flicker) return time - flickerOrderedAt > SILENCE_MS ? goDark() : showFlicker(flicker.frame(time, gap, period));
  // Each thing happens on the frame that is nearest to its time.
  const since = time + period / 2 - (flash?.onset ?? -Infinity);
  if (queue.length && since >= queue[0].intervalMs) {
    flash = { ...queue[0], onset: time };
    queue.shift();
    paint([flash.name]);
    send({ shown: flash.name, frame_us: microseconds(time), round: flash.round, dropped });
    [shown, dropped] = [shown + 1, 0];
  } else {
    paint(flash && since < flash.lengthMs ? [flash.name] : []);
  }
}

/** The mean of the recent gaps near their median. A browser rounds each to as much as a millisecond. */
function displayPeriod() {
  const median = gaps.toSorted((a, b) => a - b)[gaps.length >> 1];
  const usual = gaps.filter((gap) => Math.abs(gap - median) <= median / 4);
  return usual.reduce((sum, gap) => sum + gap, 0) / usual.length;
}

/** @param {ReturnType<Flicker["frame"]>} shown */
function showFlicker({ lit, trigger, begun }) {
  paint(lit, trigger);
  for (const { name, start } of begun) {
    send({ cycle: name, start_us: microseconds(start), dropped });
    dropped = 0;
  }
}

/** @param {string[]} flashing */
function paint(flashing, trigger = flashing.length > 0) {
  $("cross").classList.toggle("flickering", flicker !== null);
  for (const [name, light] of lights) light.classList.toggle("lit", flashing.includes(name) || name === steady);
  $("patch").classList.toggle("lit", trigger);
}

function goDark() {
  [queue, steady, flash, flicker] = [[], null, null, null];
  paint([]);
}

function halt() {
  halted = true;
  goDark();
  send({ halted: true });
}

addEventListener("keydown", (event) => event.key === "Escape" && stop());
// In full screen, the browser keeps Escape to itself.
document.addEventListener("fullscreenchange", () => document.fullscreenElement || !isHolder || !isScreen || stop());
document.addEventListener("visibilitychange", () => document.hidden && isHolder && halt());
