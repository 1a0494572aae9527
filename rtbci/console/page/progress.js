// How a person's speed has gone, their models, and how long their recordings are kept.

import { $, button, confirmed, field, fill, make, showList, showOptions, showText } from "./dom.js";
import { language, number, t } from "./language.js";
import { order, session as latest } from "./orders.js";

const SHOWN_DAYS = 21;
const TALLEST_REM = 8;
const KEPT_DAYS = [0, 365, 90, 30, 7];
const keep = field("progress-page", "keep");

/** @param {rtbci.SessionState} session */
export function show({ person, model, keep_days: keptDays }) {
  if (!person) return;
  const { days, advice, learnt, models, promised_s: promised, bytes, folder } = person;
  const fine = days.length && `${t("Nothing calls for action. Shorter bars are better.")} ${days[0].simulated ? t("These days are simulated.") : ""}`;
  showText("days-advice", advice || fine || "");
  $("days-advice").classList.toggle("good", !advice);
  showDays(days.slice(-SHOWN_DAYS), promised);
  showText("promised", promised !== null && days.length > 0 && t("The model promises at most {count} s. Amber bars are slower.", { count: number(promised, 1) }));
  fill($("own-model"), model ? `${model.headline} (${model.paradigm}, ${model.made})` : t("None yet."));
  showList("learnt", learnt);
  $("restore").hidden = !person.can_restore;
  $("all-models").hidden = models.length < 2;
  fill($("models"), models, () => models.map(modelRow));
  const choices = [...new Set([...KEPT_DAYS, keptDays])];
  showOptions("progress-page", "keep", choices.map((each) => [`${each}`, each ? t("{count} days", { count: each }) : t("For ever")]), `${keptDays}`);
  fill($("folder"), t("The folder takes {size} MB: {folder}", { size: number(bytes / 1e6, 1), folder }));
}

/** @param {rtbci.DayInfo[]} days @param {number | null} promised */
function showDays(days, promised) {
  const slowest = Math.max(...days.map(({ seconds }) => seconds));
  fill($("days"), [days, promised], () =>
    days.map(({ day, seconds, selections }) => {
      const bar = make("div", [], { title: t("Selections: {count}", { count: selections }), className: promised && seconds > promised ? "slow" : "" });
      bar.style.height = `${(TALLEST_REM * seconds) / slowest}rem`;
      const date = new Date(`${day}T12:00`).toLocaleDateString(language() === "en" ? "en-GB" : language(), { day: "numeric", month: "short" });
      return make("li", [make("b", number(seconds, 1)), bar, make("span", date)]);
    }),
  );
}

/** @param {rtbci.ModelInfo} model */
function modelRow({ name, made, paradigm, headline, usable, in_use: isInUse }) {
  const use = async () => (await confirmed(t("Use the model of {date}? The present one stays in this list.", { date: made }), t("Yes, use it"))) && order({ do: "model", name });
  const action = isInUse ? make("b", t("In use")) : usable ? button(t("Use it"), use) : "";
  return make("li", [make("span", `${made} ${paradigm}`, { className: "note" }), make("span", headline), action]);
}

$("restore").onclick = async () => {
  const name = latest()?.model?.name;
  const question = t("Go back to the model before? The present one stays under All models, and can be brought back.");
  if (await confirmed(question, t("Yes, go back"))) order({ do: "restore", name });
};
keep.onchange = async () => {
  const days = Number(keep.value);
  const question = t("Delete every recording of EEG that is older than {days} days, now and from now on? Calibrations, models and texts stay.", { days });
  const isChanged = (!days || (await confirmed(question, t("Yes, delete them")))) && (await order({ do: "keep", days }));
  if (!isChanged) keep.value = `${latest()?.keep_days}`;
};
