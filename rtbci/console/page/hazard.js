// A paradigm's own warning, which is accepted before its lights start. A guest may be anybody, and so is asked each time.

import { confirmed } from "./dom.js";
import { t } from "./language.js";
import { order } from "./orders.js";

const READING_MS = 120000;

/** Ask if need be. Returns whether the lights may start. @param {rtbci.ParadigmInfo | undefined} paradigm */
export async function isAccepted(paradigm) {
  if (!paradigm?.hazard) return true;
  const isConfirmed = await confirmed(`⚠ ${paradigm.hazard}`, t("I understand, and accept"), t("No, do not start"), READING_MS);
  return isConfirmed && order({ do: "accept_hazard", paradigm: paradigm.name });
}
