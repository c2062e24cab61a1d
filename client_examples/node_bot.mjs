// Takes 10 MW in the first open period that has them, and nominates them with itself as the counterpart.
// It uses only what /api/v1/asyncapi.json and openapi.json say, and no package. Node 20 needs --experimental-websocket.
//
//     INTRADAY_TOKEN=... node client_examples/node_bot.mjs MK-RS

const { INTRADAY_URL: url = "http://127.0.0.1:8080", INTRADAY_TOKEN: token } = process.env;
const [direction, mw] = [process.argv[2] ?? "MK-RS", 10];
if (!globalThis.WebSocket) end(1, "Use Node 22 or later, or run Node 20 with --experimental-websocket.");
const socket = new WebSocket(`${url.replace(/^http/, "ws")}/ws`);
const send = (message) => socket.send(JSON.stringify(message));
let eic;
let asked; // the IdATC on which the request rests

function end(status, text) {
  console.log(text);
  process.exit(status);
}

async function nominate({ cai, day, periods }) {
  const response = await fetch(`${url}/api/v1/nominations/${cai}/${day}`, {
    method: "PUT",
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
    body: JSON.stringify({ counterpart: eic, mw: asked.mw.map((_, index) => (periods.includes(index + 1) ? mw : 0)) }),
  });
  const answer = await response.json();
  end(response.ok ? 0 : 1, `Granted ${mw} MW as ${cai}; nomination: ${response.ok ? answer.status : answer.message}`);
}

socket.onopen = () => send({ op: "login", id: "login", token });
socket.onerror = socket.onclose = () => end(1, `No connection to ${url}.`);
socket.onmessage = ({ data }) => {
  const message = JSON.parse(data);
  if (message.type === "logged_in") {
    eic = message.name;
    send({ op: "subscribe", id: "watch", direction });
  } else if (message.type === "atc" && message.first_open_period && !asked) {
    const period = 1 + message.mw.findIndex((left, index) => index + 1 >= message.first_open_period && left >= mw);
    if (period) {
      asked = message;
      send({ op: "request", id: crypto.randomUUID(), direction, day: message.day, periods: [period], mw });
    }
  } else if (message.type === "result" && message.status === "accepted") {
    nominate(message);
  } else if (message.type === "result" || message.type === "error") {
    end(1, `${message.code}: ${message.message}`);
  }
};
