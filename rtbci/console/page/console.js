// Asks for the state, hands it to the view in front, and sends the operator's orders.

import { $, fill } from "./dom.js";
import * as operator from "./operator.js";
import * as participant from "./participant.js";

const STATUS = {
  starting: "… Starting",
  waiting: "… Waiting for the rig",
  running: "● Running",
  paused: "❚❚ Paused",
  finished: "■ Finished",
  lost: "✕ No connection; trying again",
};
let status = "lost";

const operating = () => location.hash === "#operator";

function showView() {
  $("operator-view").hidden = !operating();
  $("participant-view").hidden = operating();
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = (link.hash === "#operator") === operating();
}

function showStatus(next) {
  status = next;
  fill($("status"), STATUS[status]);
  const active = ["waiting", "running"].includes(status);
  $("pause").ariaDisabled = !active;
  $("resume").ariaDisabled = status !== "paused";
  $("stop").ariaDisabled = !active && status !== "paused";
}

async function poll() {
  const state = await fetch(operating() ? "state?signal" : "state", { signal: AbortSignal.timeout(3000) })
    .then((response) => response.json())
    .catch(() => null);
  setTimeout(poll, !state ? 1000 : operating() ? 80 : 40);
  showStatus(state?.status ?? (status === "finished" ? status : "lost"));
  if (state?.source) {
    $("simulated").hidden = !state.simulated;
    participant.show(state);
    if (operating()) operator.show(state);
  }
}

for (const order of ["pause", "resume", "stop"]) {
  $(order).onclick = () => $(order).ariaDisabled === "true" || fetch(order, { method: "POST" }).catch(() => {});
}
$("full-screen").onclick = () =>
  document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
addEventListener("keydown", (event) => {
  if (/^\w$/.test(event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
    document.querySelector(`[aria-keyshortcuts="${event.key.toUpperCase()}"]`)?.click();
  }
});
addEventListener("hashchange", showView);
showView();
poll();
