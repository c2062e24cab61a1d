// The console's pages, in the order of their tabs. The first is the home page.

import { has } from "../platform/market.js";
import { session } from "../platform/session.js";
import { auctions } from "./auctions/page.js";
import { capacity } from "./capacity/page.js";
import { imports } from "./imports.js";
import { invoices } from "./invoices.js";
import { jobs } from "./jobs.js";
import { journal } from "./journal.js";
import { nominations } from "./nominations.js";
import { notices } from "./notices.js";
import { overview } from "./overview.js";
import { payments } from "./payments.js";
import { register } from "./register.js";
import { rights } from "./rights.js";
import { timetable } from "./timetable.js";
import { transfers } from "./transfers.js";

const anyone = () => true;
const known = () => session.me !== null;
const staff = () => session.isStaff;
const operators = () => session.isOperator;

const view = (name, title, draw, isOpen, starts) => ({ name, title, draw, isOpen, starts });

const VIEWS = [
  view("overview", "Overview", overview, anyone),
  view("capacity", "Capacity", capacity, anyone),
  view("auctions", "Auctions", auctions, anyone),
  view("timetable", "Timetable", timetable, anyone),
  view("notices", "Notices", notices, anyone),
  view("participants", "Participants", register, anyone),
  view("rights", "Rights", rights, known, "group"),
  view("nominations", "Nominations", nominations, known),
  view("transfers", "Transfers", transfers, known),
  view("invoices", "Invoices", invoices, known),
  view("payments", "Payments", payments, staff),
  view("import", "Import", imports, operators, "group"),
  view("jobs", "Jobs", jobs, staff),
  view("journal", "Journal", journal, known),
];

const NEEDS = {
  auctions: "auctions",
  nominations: "nominations",
  transfers: "longTerm",
  invoices: "settlement",
  payments: "settlement",
};

/** The pages, without those for a part of the market that is switched off on every border. */
export const views = () => VIEWS.filter(({ name }) => !NEEDS[name] || has(NEEDS[name]));
