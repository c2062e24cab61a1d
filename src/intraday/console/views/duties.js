// What a trader has still to nominate, its position by period, and its defaults.

import { ask } from "../parts/dialog.js";
import { el } from "../parts/dom.js";
import { choice, field, participantField, row } from "../parts/form.js";
import { badge, button, code, empty, panel, party, rowButton, spacer } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { periodTable } from "../parts/periodTable.js";
import { table } from "../parts/table.js";
import { get, list, path } from "../platform/api.js";
import { allDirections, periodsOn } from "../platform/market.js";
import { session } from "../platform/session.js";
import { periodsText, profileText, range } from "../text/periods.js";
import { momentText, shortDay } from "../text/times.js";
import { directionText, TIMEFRAMES, wordsOf } from "../text/values.js";
import { askToNominate } from "./nominating.js";

/** A nomination replaces the pair's values for the whole day, so one that is partly sent is corrected in its pair. */
async function nominateRest({ cai, direction, mw }, day, periods) {
  const pairs = await list("/nominations", "nominations", { day, cai }).catch(() => []);
  const sent = pairs.findLast((pair) => pair.holder_mw);
  const values = mw.map((value, index) => value + (sent?.holder_mw[index] ?? 0));
  askToNominate({ cai, day, direction, mw: values, other: sent?.counterpart }, periods);
}

function waitingTable({ day, unnominated, unnominated_count: count }, periods) {
  const send = (right) => rowButton("Nominate", right.cai, () => nominateRest(right, day, periods[right.direction]));
  const columns = [
    ["CAI", (right) => code(right.cai)],
    ["Direction", (right) => directionText(right.direction)],
    ["Timeframe", (right) => wordsOf(right.timeframe)],
    ["Not nominated", (right) => profileText(right.mw, periods[right.direction], 2), "prose"],
    ["Gate closes", (right) => el("strong", momentText(right.gate))],
    ["", send, "tools"],
  ];
  return [
    el("div.capped", table(columns, unnominated, "No right awaits your nomination.")),
    count > unnominated.length && el("div.more", `The ${unnominated.length} most urgent of ${count} are shown.`),
  ];
}

function positionPanel({ direction, held_mw: held, nominated_mw: nominated, matched_mw: matched }, periods) {
  const short = range(1, held.length).filter((period) => matched[period - 1] < nominated[period - 1]);
  const rows = [
    ["Held", held],
    ["Nominated", nominated],
    ["Matched", matched],
  ];
  return panel(`Your position in ${directionText(direction)}`, periodTable(periods, rows, short));
}

/** The rights that are not nominated, each with its gate, and the sums of all rights. */
export function position({ day, signal }) {
  return live({
    signal,
    seconds: 30, // a CAI is shown at its time, without an event
    when: (event) => event.event !== "rejection" && (event.event !== "grant" || event.day === day),
    load: () => Promise.all([get("/position", { day }), periodsOn(day)]),
    changesAt: ([found]) => found.unnominated.map((right) => right.gate),
    draw: ([found, periods]) =>
      el(
        "div.stack",
        panel("Still to nominate", found.directions.length ? waitingTable(found, periods) : empty("You hold nothing.")),
        found.directions.map((each) => positionPanel(each, periods[each.direction])),
      ),
  });
}

const startText = (each) =>
  `${shortDay(each.first_day)}, ${periodsText([each.first_period], each.direction, each.first_day)}`;

function askForDefault(title, intro, party, send) {
  const directions = allDirections().map((each) => [each, directionText(each)]);
  const timeframes = TIMEFRAMES.map((each) => [each, wordsOf(each)]);
  ask(title, {
    intro,
    fields: [
      row(
        field("Direction", choice({ name: "direction" }, directions)),
        field("Timeframe", choice({ name: "timeframe" }, timeframes, "intraday")),
      ),
      party,
    ],
    label: "Save",
    action: (values, write) => send(write, values.direction, values.timeframe, values.other.trim().toUpperCase()),
  });
}

const askToNominateByDefault = () =>
  askForDefault(
    "Nominate by default",
    "Your rights count as nominated in full with this counterpart, unless you send other values. It may be yourself.",
    participantField("EIC of the counterpart", { name: "other", value: session.me.name }),
    async (write, direction, timeframe, counterpart) => {
      const done = await write("PUT", path`/default-nominations/${direction}/${timeframe}`, { counterpart });
      const duty = done.accepted ? "" : " The counterpart must still send its values, or accept yours by default.";
      return `Nominated by default from ${startText(done)}.${duty}`;
    },
  );

const askToAccept = () =>
  askForDefault(
    "Accept by default",
    "Whatever this holder nominates with you counts as your values too, unless you send others.",
    participantField("EIC of the holder", { name: "other" }),
    async (write, direction, timeframe, holder) => {
      const done = await write("PUT", path`/default-acceptances/${direction}/${timeframe}/${holder}`);
      return `Accepted by default from ${startText(done)}.`;
    },
  );

function askToEnd({ kind, direction, timeframe, holder }) {
  const route =
    kind === "nomination"
      ? path`/default-nominations/${direction}/${timeframe}`
      : path`/default-acceptances/${direction}/${timeframe}/${holder}`;
  ask(`End the default ${kind}`, {
    intro: `For ${timeframe} rights in ${directionText(direction)} you will have to send values yourself.`,
    label: "End it",
    kind: "danger",
    action: async (_, write) => `Ended from ${startText(await write("DELETE", route))}.`,
  });
}

async function readDefaults() {
  const read = async (kind) => (await list(`/default-${kind}s`, `default_${kind}s`)).map((each) => ({ ...each, kind }));
  return (await Promise.all(["nomination", "acceptance"].map(read))).flat();
}

/** A trader's default nominations and acceptances; for staff, everyone's. */
export function defaults({ signal }) {
  const end = (each) =>
    rowButton("End", `${each.kind} ${each.direction} ${each.timeframe} ${each.holder}`, () => askToEnd(each));
  const awaited = (each) => each.kind === "nomination" && !each.accepted && badge("waiting", "Must send its values");
  const columns = [
    ["Default", (each) => wordsOf(each.kind)],
    ["Direction", (each) => directionText(each.direction)],
    ["Timeframe", (each) => wordsOf(each.timeframe)],
    ["Holder", (each) => party(each.holder)],
    ["Counterpart", (each) => [party(each.counterpart), " ", awaited(each)]],
    ["From", startText],
    session.isTrader && ["", end, "tools"],
  ];
  const when = ({ event }) => event.startsWith("default_");
  const rows = live({ signal, when, load: readDefaults, draw: (found) => table(columns, found, "No defaults.") });
  const tools = [button("Nominate by default", askToNominateByDefault), button("Accept by default", askToAccept)];
  return panel("Defaults", rows, spacer(), session.isTrader && tools);
}
