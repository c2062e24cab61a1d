// Light or dark: the system's choice until the user makes one, which is all that the console ever stores.

import { button } from "../parts/layout.js";

const KEY = "intraday-theme";
const root = document.documentElement;

function remembering(use) {
  try {
    return use(localStorage);
  } catch {
    return null; // a browser may forbid storage; the choice then lasts until the tab closes
  }
}

export function themeSwitch() {
  root.dataset.theme = remembering((storage) => storage.getItem(KEY)) ?? "system";
  function toggle() {
    const bySystem = root.dataset.theme === "system" && matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = bySystem || root.dataset.theme === "dark" ? "light" : "dark";
    remembering((storage) => storage.setItem(KEY, root.dataset.theme));
  }
  const label = "Switch between light and dark";
  return button("", toggle, "theme", { "aria-label": label, title: label });
}
