// Light or dark: the system's choice until the user makes one.

import { button } from "../parts/layout.js";
import { preference } from "../platform/storage.js";

const chosen = preference("theme");
const root = document.documentElement;

export function themeSwitch() {
  root.dataset.theme = chosen.read() ?? "system";
  function toggle() {
    const bySystem = root.dataset.theme === "system" && matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = bySystem || root.dataset.theme === "dark" ? "light" : "dark";
    chosen.write(root.dataset.theme);
  }
  const label = "Switch between light and dark";
  return button("", toggle, "theme", { "aria-label": label, title: label });
}
