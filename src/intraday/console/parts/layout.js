// The pieces that every page is laid out with.

import { call } from "../platform/api.js";
import { nameOf } from "../platform/market.js";
import { wordsOf } from "../text/values.js";
import { el } from "./dom.js";

const MOST_TOASTS = 4;
const TONES = {
  good: "active open accepted matching matched paid done confirmed",
  warn: "delayed lifting limited mismatched partly_accepted proposed due waiting",
  bad: "cancelled suspended excluded rejected failing lost halted curtailed overdue overload",
  info: "published cleared announced promised pending unpaid",
};

export const toolbar = (title, ...tools) => el("div.toolbar", el("h1", title), tools);

export const spacer = () => el("span.spacer");

export function panel(title, content, ...tools) {
  const heading = el("div.heading", el("h2", title), tools);
  return el("section.panel", { "aria-label": title }, heading, content);
}

export const columns = (main, side) => el("div.columns", el("div.stack", main), el("div.stack", side));

export const empty = (text) => el("p.empty", text);

export const loading = () => el("p.empty.loading", "Loading…");

/** A status in words. Its tone adds a colour and a shape. */
export function badge(status, text = wordsOf(status)) {
  const tone = Object.keys(TONES).find((each) => TONES[each].split(" ").includes(status));
  return el(`span.badge.${tone ?? "plain"}`, text);
}

export const button = (label, onclick, kind = "plain", attributes = {}) =>
  el(`button.${kind}`, { type: "button", onclick, ...attributes }, label);

/** A row's button. `about` tells it from its neighbours for a screen reader, and for the keyboard's focus. */
export const rowButton = (label, about, onclick) =>
  button(label, onclick, "small", { "aria-label": `${label} ${about}` });

/** Not a link, since the token travels in a header. */
export function downloadButton(label, route, query, name) {
  async function save() {
    const href = URL.createObjectURL(await call("GET", route, { query, asFile: true }));
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return button(label, () => save().catch(toastProblem));
}

export const code = (text) => text && el("code", text);

export const party = (eic) => el("bdi", { title: eic }, nameOf(eic));

/** Terms and values side by side. A pair without a value is left out. */
export function facts(pairs) {
  const given = Object.entries(pairs).filter(([, value]) => value || value === 0);
  return el(
    "dl.facts",
    given.map(([term, value]) => el("div", el("dt", term), el("dd", value))),
  );
}

export function toast(message, tone = "good") {
  const node = el(
    `div.toast.${tone}`,
    el("span", message),
    button("Dismiss", () => node.remove(), "small"),
  );
  const shelf = document.querySelector(".toasts");
  shelf.append(node);
  if (shelf.children.length > MOST_TOASTS) (shelf.querySelector(".good") ?? shelf.firstChild).remove();
  if (tone === "good") setTimeout(() => node.remove(), 8000);
}

export const toastProblem = (problem) => toast(problem.message, "bad");
