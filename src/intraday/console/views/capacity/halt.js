// Halting a border in two clicks: the button, and its confirmation.

import { ask } from "../../parts/dialog.js";
import { radios, reasonField } from "../../parts/form.js";
import { button } from "../../parts/layout.js";
import { Problem } from "../../platform/api.js";
import { clock } from "../../platform/clock.js";
import { borderOf, hasEndedBefore, rulesOn } from "../../platform/market.js";
import { addDays, dayText, timeText } from "../../text/times.js";

const SPANS = { today: "for the rest of today", both: "for today and tomorrow", standing: "until it is lifted" };

function askToHalt(border) {
  const tomorrow = addDays(clock.today, 1);
  const [rules, goesOn] = [rulesOn(border, tomorrow), !hasEndedBefore(border, tomorrow)];
  const auctions = rules.intraday_auctions.filter(({ day }) => day === "before");
  const [opens] = [rules.intraday_opens, ...auctions.map((each) => each.bids_open)].sort();
  const isOpenTomorrow = goesOn && timeText(clock.now) >= opens;
  const halted = [];

  async function action({ reason, span }, write) {
    const halt = (when) => write("POST", "/restrictions", { border: border.name, ...when, mw: 0, reason });
    const days = { today: [clock.today], both: [clock.today, addDays(clock.today, 1)], standing: [] }[span];
    if (!days.length) await halt({ until_lifted: true });
    for (const day of days.filter((each) => !halted.includes(each))) {
      try {
        await halt({ day });
      } catch (problem) {
        throw halted.length ? new Problem(`Today is halted, but not tomorrow. ${problem.message}`, problem) : problem;
      }
      halted.push(day);
    }
    return `${border.name} is halted in both directions ${SPANS[span]}.`;
  }

  const gate = isOpenTomorrow ? `is open${auctions.length ? "" : " for requests"}` : `opens at ${opens}`;
  const spans = [
    ["today", `The rest of today, ${dayText(clock.today)}`],
    goesOn && ["both", `Also tomorrow, which ${gate}`],
    ["standing", "Every day, until it is lifted"],
  ].filter(Boolean);
  ask(`Halt ${border.name}`, {
    intro: "Nothing more is granted in either direction. Granted rights stay. Lifting the halt takes both TSOs.",
    fields: [reasonField("Security of the grid"), radios("How long", "span", spans, isOpenTomorrow ? "both" : "today")],
    label: "Halt now",
    kind: "danger",
    action,
  });
}

export const haltButton = ({ name }, kind) => button(`Halt ${name}`, () => askToHalt(borderOf(name)), `${kind}.stop`);
