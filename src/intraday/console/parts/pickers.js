// Controls that choose what a page shows. Each choice is part of the address, so it can be bookmarked.

import { clock } from "../platform/clock.js";
import { allDirections } from "../platform/market.js";
import { addDays, dayText, isDay } from "../text/times.js";
import { directionText } from "../text/values.js";
import { el } from "./dom.js";
import { choice } from "./form.js";

/** Links side by side, for the address's `name`. `options` are [value, text] pairs. */
export function segments(page, name, options, chosen) {
  const segment = ([value, text]) =>
    el("a", { href: page.href({ [name]: value }), "aria-current": value === chosen && "true" }, text);
  return el("div.segments", { role: "group", "aria-label": name }, options.map(segment));
}

/** With `day` null, no day is chosen yet. */
export function dayPicker(page, day = page.day) {
  const step = (count, label, sign) =>
    el("a", { href: page.href({ day: addDays(day ?? clock.today, count) }), "aria-label": label }, sign);
  const input = el("input", { type: "date", value: day, "aria-label": "Day", onclick: () => input.showPicker() });
  const go = () => isDay(input.value) && input.value !== day && page.go({ day: input.value });
  // Typing changes the date at each digit, so a typed one counts on Enter or on leaving the field.
  let typing = false;
  input.addEventListener("keydown", (event) => (event.key === "Enter" ? go() : (typing = true)));
  input.addEventListener("keyup", () => (typing = false));
  input.addEventListener("change", () => typing || go());
  input.addEventListener("blur", () => setTimeout(() => input.isConnected && go()));
  const near = [
    ["today", "Today"],
    ["tomorrow", "Tomorrow"],
  ];
  return [
    segments(page, "day", near, { [clock.today]: "today", [addDays(clock.today, 1)]: "tomorrow" }[day]),
    el(
      "div.segments",
      step(-1, "Previous day", "‹"),
      el("span.day", day ? dayText(day) : "Another day", input),
      step(1, "Next day", "›"),
    ),
  ];
}

export function filter(page, name, label, options) {
  const onchange = (event) => page.go({ [name]: event.target.value });
  return choice({ "aria-label": label, onchange }, options, page.query[name] ?? "");
}

export function directionFilter(page) {
  const options = allDirections().map((direction) => [direction, directionText(direction)]);
  return filter(page, "direction", "Direction", [["", "All directions"], ...options]);
}
