// Every request has a time limit, since a server that hangs must not hold up the page's own alarm.

import { token } from "./address.js";

const ANSWER_MS = 3000;

/** Returns null if no answer comes in time. @param {string} path @param {RequestInit} options */
export function request(path, options = {}, limitMs = ANSWER_MS) {
  const headers = { Authorization: `Bearer ${token()}` };
  return fetch(path, { headers, signal: AbortSignal.timeout(limitMs), ...options }).catch(() => null);
}

/** @param {string} path @param {Record<string, string>} query */
export const post = (path, query = {}) => request(`${path}?${new URLSearchParams(query)}`, { method: "POST" });

/** @param {Response | null} response */
export const jsonOf = async (response) => (response?.ok ? response.json().catch(() => null) : null);
