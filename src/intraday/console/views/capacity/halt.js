// Halting a border in two clicks: the button, and its confirmation.

import { ask } from "../../parts/dialog.js";
import { checkbox, reasonField } from "../../parts/form.js";
import { button } from "../../parts/layout.js";
import { Problem } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { addDays, dayText, timeText } from "../../text/times.js";

function askToHalt(border) {
  const isOpenTomorrow = timeText(clock.now) >= border.intraday_opens;
  const halted = [];

  async function action({ reason, tomorrow: both }, write) {
    const [today, tomorrow] = [clock.today, addDays(clock.today, 1)];
    for (const day of (both ? [today, tomorrow] : [today]).filter((each) => !halted.includes(each))) {
      try {
        await write("POST", "/restrictions", { border: border.name, day, mw: 0, reason });
      } catch (problem) {
        throw halted.length ? new Problem(`Today is halted, but not tomorrow. ${problem.message}`, problem) : problem;
      }
      halted.push(day);
    }
    return `${border.name} is halted in both directions for ${both ? "today and tomorrow" : "the rest of today"}.`;
  }

  const gate = isOpenTomorrow ? "is open for requests" : `opens at ${border.intraday_opens}`;
  ask(`Halt ${border.name}`, {
    intro:
      `Nothing more is granted in either direction for the rest of today, ${dayText(clock.today)}. ` +
      "Granted rights stay. Lifting the halt takes both TSOs.",
    fields: [reasonField("Security of the grid"), checkbox(`Also tomorrow, which ${gate}`, "tomorrow", isOpenTomorrow)],
    label: "Halt now",
    kind: "danger",
    action,
  });
}

export const haltButton = (border, kind) => button(`Halt ${border.name}`, () => askToHalt(border), `${kind}.stop`);
