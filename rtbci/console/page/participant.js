// The participant's view: the cue, the four groups, the text, and sounds.

import { $, bars, fill, make, named } from "./dom.js";

const FLASH_MS = 100;
const pads = [...document.querySelectorAll(".pad")];
let lightsWanted = false;
let flash = { time: null, until: 0 };
let prompts = null;
let audio = null;

export function show(state) {
  const { prompt, leds } = state;
  const last = state.decisions.at(-1);
  fill($("prompt"), state.status === "paused" ? "Paused" : (prompt?.text ?? ""));
  fill($("outcome"), last?.choice ? `Last selection: ${named(last.choice)}` : "");
  bars($("mu"), state.feedback?.decrease);
  $("progress").hidden = !prompt?.progress;
  if (prompt?.progress) $("progress").value = prompt.progress[0] / prompt.progress[1];
  $("typed").hidden = !state.text && !Object.keys(prompt?.groups ?? {}).length;
  fill($("text"), state.text?.text ?? "", (text) => [make("span", text)]);
  $("warning").hidden = !leds.virtual || lightsWanted;
  $("picture").hidden = !leds.virtual;

  if (leds.flash && leds.flash[0] !== flash.time) flash = { time: leds.flash[0], until: performance.now() + FLASH_MS };
  const lit = performance.now() < flash.until ? leds.flash?.[1] : leds.steady;
  for (const pad of pads) {
    const { direction } = pad.dataset;
    const [led, group] = pad.children;
    led.classList.toggle("lit", leds.virtual && lightsWanted && direction === lit);
    led.classList.toggle("cued", direction === prompt?.direction);
    fill(group, prompt?.groups[direction] ?? [], (labels) =>
      labels.map((label) => make("li", label, { className: /.·$/.test(label) ? "word" : "" })),
    );
  }
  if (prompt?.sound && state.prompts !== prompts) sound(prompt.text);
  prompts = state.prompts;
}

function speak(text) {
  const utterance = new SpeechSynthesisUtterance(text);
  if (/[\u3041-\u30ff]/.test(text)) utterance.lang = "ja";
  speechSynthesis.cancel();
  speechSynthesis.speak(utterance);
}

function sound(text) {
  $("silent").hidden = audio !== null;
  if (!audio) return;
  const tone = new OscillatorNode(audio, { frequency: 660 });
  tone.connect(new GainNode(audio, { gain: 0.15 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.15);
  if (text.length > 1) speak(text.toLowerCase());
}

// Browsers play nothing before the first key or click.
for (const gesture of ["keydown", "click"]) {
  addEventListener(gesture, () => {
    if (navigator.userActivation?.hasBeenActive !== false) audio ??= new AudioContext();
    if (audio) $("silent").hidden = true;
  });
}
$("speak").onclick = () => speak($("text").textContent);
$("show-lights").onclick = () => (lightsWanted = true);
