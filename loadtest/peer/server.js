// The `peer` yardstick: `bun server.js STORE_URL SCRIPT_SHA`, started by yardsticks.py.
//
// Bun's websockets are native code, and its Redis client sends the calls of one loop turn in one write. So the
// requests of all connections share a sync without any batching here. No token is checked and nothing is pushed.

const [storeUrl, scriptSha] = process.argv.slice(2);
const redis = new Bun.RedisClient(storeUrl);
const CAI = "C".repeat(24);

async function decide(socket, frame) {
  const arrival = new Date().toISOString();
  const { id, direction, day, periods, mw } = JSON.parse(frame);
  const call = [scriptSha, "3", "ids", "atc", "journal", id, frame, String(mw)];
  for (const period of periods) call.push(String(period));
  const status = (await redis.send("EVALSHA", call)) ? "accepted" : "rejected";
  socket.send(JSON.stringify({ type: "result", id, status, direction, day, periods, received_at: arrival, cai: CAI, mw }));
}

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  websocket: { message: decide },
  fetch(request) {
    server.upgrade(request);
  },
});
console.log(`peer is listening on http://127.0.0.1:${server.port}`);
