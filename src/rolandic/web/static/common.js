// What the pages share. Names from the service only ever reach the page as text nodes.

export const byId = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function html(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const capital = (name) => name.charAt(0).toUpperCase() + name.slice(1);

export function svg(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Paths in a box of 100 by 100.
const SYMBOLS = new Map([
  ["left", "M86 50H16M44 20 14 50l30 30"],
  ["right", "M14 50h70M56 20l30 30-30 30"],
  ["hands", "M10 50h80M30 28 8 50l22 22M70 28l22 22-22 22"],
  ["feet", "M50 14v70M20 56l30 30 30-30"],
  ["subtract", "M18 50h64"],
  ["rest", "M50 20a30 30 0 1 0 .01 0"],
]);
export const symbolFor = (name) => SYMBOLS.get(name.toLowerCase()) ?? "M50 14 86 50 50 86 14 50Z";

const MOVEMENTS = new Map(Object.entries({
  left: "Left hand", right: "Right hand", hands: "Both hands", feet: "Both feet", rest: "Relax", subtract: "Count down",
}));
export const movementName = (name) => MOVEMENTS.get(name.toLowerCase()) ?? capital(name);

export const isTextField = (element) => element?.matches?.("textarea, input:not([type=checkbox])") ?? false;

const serversValue = new WeakMap();

// Puts the server's value in a control, but only when that value changes, and never under someone's typing.
// The server's answer to one setting would otherwise undo the next.
export function showSetting(control, value) {
  if (serversValue.get(control) === value) return;
  serversValue.set(control, value);
  if (control.type === "checkbox") control.checked = value;
  else if (!(isTextField(control) && control === document.activeElement)) control.value = value;
}

export function onKey(key, action) {
  addEventListener("keydown", (event) => {
    const plain = !(event.ctrlKey || event.metaKey || event.altKey || event.repeat || isTextField(event.target));
    if (plain && event.key.toLowerCase() === key) action();
  });
}

// Calls `check` with the milliseconds since `heard` was last called, and returns `heard`.
// The page's own stalls are left out, since they say nothing about the server.
export function watchSilence(check) {
  const tickMs = 250;
  let silentMs = 0;
  setInterval(() => check((silentMs += tickMs)), tickMs);
  return () => (silentMs = 0);
}

// Asks the server again and again, one question at a time, and reconnects for ever.
// `pauseMs` is a number, or a function that gives it. `hear` is told when its question was asked: the answer is no older than that.
export function converse(ask, hear, pauseMs, path = "/live") {
  const socket = new WebSocket(`ws://${location.host}${path}`);
  let askedAt;
  const next = () => {
    if (socket.readyState !== WebSocket.OPEN) return;
    askedAt = performance.now();
    socket.send(JSON.stringify(ask()));
  };
  socket.onopen = next;
  socket.onmessage = (event) => {
    setTimeout(next, typeof pauseMs === "function" ? pauseMs() : pauseMs);
    hear(JSON.parse(event.data), askedAt);
  };
  socket.onclose = () => setTimeout(() => converse(ask, hear, pauseMs, path), 500);
}
