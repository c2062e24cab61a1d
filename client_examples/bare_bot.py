import json
import os
import uuid

from websockets.sync.client import connect

url = os.environ.get("INTRADAY_URL", "http://127.0.0.1:8080").replace("http", "ws", 1) + "/ws"
with connect(url, additional_headers={"Authorization": "Bearer " + os.environ["INTRADAY_TOKEN"]}) as socket:
    socket.send(json.dumps({"op": "subscribe", "id": "s1", "direction": "MK-RS"}))
    messages = map(json.loads, socket)
    atc = next(m for m in messages if m["type"] == "atc" and m["first_open_period"])
    wanted = {"direction": "MK-RS", "day": atc["day"], "periods": [atc["first_open_period"]], "mw": 10}
    socket.send(json.dumps({"op": "request", "id": uuid.uuid4().hex, **wanted}))
    answer = next(m for m in messages if m["type"] in ("result", "error"))
    print(json.dumps(answer))
