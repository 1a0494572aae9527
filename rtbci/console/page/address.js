// The page's address holds the token and the view, as in #token=abc&operator, so that a reload keeps both.

/** @typedef {"session" | "participant" | "operator"} View */

/** @type {View[]} */
const VIEWS = ["session", "participant", "operator"];
const parts = () => new URLSearchParams(location.hash.slice(1));

export const token = () => parts().get("token") ?? "";
export const chosenView = () => VIEWS.find((view) => parts().has(view));
export const linkTo = (/** @type {string} */ view) => `#${token() && `token=${token()}&`}${view}`;

/** @param {string} path @param {Record<string, string>} query */
export const withToken = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token: token() })}`;

/** Load the page anew at another person's address, so that nothing of the last one stays. @param {string} url */
export function moveTo(url) {
  const next = new URL(`${url}&${chosenView() ?? "session"}`);
  next.hostname = location.hostname;
  sessionStorage.removeItem("step");
  const isSamePage = next.port === location.port;
  location.replace(next);
  if (isSamePage) location.reload();
}
