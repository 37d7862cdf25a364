"""The broker: the daemon's link to it, the sender of input files, and the demo's own broker.

Trap, and answer:
- paho sends what was published offline after what is published on reconnecting: A fresh client for each connection.
  Nothing is queued across them but `changes`, `alert` and `callup`.
- An exception in a callback kills paho's thread; its locks and `loop_stop()` can block: The link's own thread drives
  the client, and no other touches it.
- A session needs `clean_start=False`, an expiry and QoS 1 subscriptions: All three are set.
- Unacknowledged inputs stall Mosquitto: Each is acknowledged in order, rejected ones too, once the broker has its
  receipt.
- A denied publish looks sent: MQTT 5's reason code raises an alert.
- Subscribing again replays retained inputs: Each input's digest is stored, and a replay is a `duplicate`.
- Mosquitto drops queued messages, and loses recent state when killed: Receipts, and publishing everything after each
  connect.
- Two clients with one id evict each other: The state file is locked, and the id has a stored secret.
- A new client id starts with an empty session: `handover.py` subscribes under the new id, and then empties and ends
  the old session.
- A broker hangs up on a packet over its cap, and paho does not check: Every publish passes an `Outlet`, which splits,
  shortens or withholds it.
- A reader of `truck/#` would take a second part for the whole truck: Further parts are under `more/`.
- APScheduler skips late jobs, knows only the server's clock, and fires twice when summer time ends: No grace limit; a
  trigger on the yard's calendar and clock; jobs that only do what is due.
- The embedded broker listens on every address, caps payloads, and forgets: It is set to loopback, and serves only the
  demo.

Limits that a broker announces
------------------------------

Limit, and what drayd does:
- Maximum Packet Size: Payloads are split, shortened or withheld. `drayd send` refuses an input that is too large, and
  sends nothing.
- Receive Maximum: It has no more messages under way than that.
- Server Keep Alive: It takes the place of `keepalive_s`.
- No QoS 1, no retained messages, or sessions shorter than 30 days: It works without, and logs a warning at each
  connect. Without retained messages, a reader gets only what is published while it listens.

Some caps are not announced, such as Mosquitto's `message_size_limit`. When two connections in a row end at once over
a large message, drayd halves the size that it sends, down to 4 kB. `drayd send` knows only announced caps.
"""
