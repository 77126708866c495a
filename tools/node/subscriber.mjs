// Prints the command whenever it changes: a class name, or null for "do nothing".
//   node subscriber.mjs [tcp://127.0.0.1:5555]
import { Subscriber } from "zeromq";

const DRIFT = 0.001; // two clocks part by less than this share of the time that passes

let current, timer, previous, offset;

function act(command) {
  if (command !== current) console.log(JSON.stringify((current = command)));
}

// Milliseconds for which a message may still be acted on. The two clocks may differ, so a message's age is how
// much slower it came than the quickest one of its run.
function timeLeft(message) {
  const delay = performance.now() - message.sent * 1000;
  const passed = previous?.run === message.run ? (message.sent - previous.sent) * 1000 : -1;
  previous = message;
  if (passed < 0) {
    offset = delay;
    return 0; // a new run, or a clock set back: nothing to compare with yet
  }
  offset = Math.min(offset + DRIFT * Math.min(passed, 1000), delay);
  return message.ttl_ms - (delay - offset);
}

function parse(frame) {
  try {
    const message = JSON.parse(frame);
    return message.v === 1 && Number.isFinite(message.sent) && Number.isFinite(message.ttl_ms) ? message : null;
  } catch {
    return null;
  }
}

// `conflate` keeps the newest message only. It must be set before connecting.
const socket = new Subscriber({ conflate: true, linger: 0 });
socket.connect(process.argv[2] ?? "tcp://127.0.0.1:5555");
socket.subscribe();
act(null);

for await (const [frame] of socket) {
  const message = parse(frame);
  if (!message) continue;
  const left = timeLeft(message);
  act(left > 0 && message.state === "ok" ? (message.command ?? null) : null);
  clearTimeout(timer);
  timer = setTimeout(() => act(null), Math.max(left, 0));
}
