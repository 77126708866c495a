// What happened in use, with the newest first. It is read while its panel is open.
import { html, setText } from "./common.js";

const REFRESH_MS = 3000;
const MOST_ROWS = 1000;
const KINDS = { chair: "Chair", help: "Help", question: "Questions", command: "Commands", signal: "Signal", use: "Use" };

/** Fill the <details> element `panel`. */
export function timelinePanel(panel) {
  const day = html("select");
  const until = html("input", { type: "time" });
  const ticks = Object.entries(KINDS).map(([value, name]) => html("label", { className: "tick" }, html("input", { type: "checkbox", checked: true, value }), name));
  const rows = html("tbody");
  const note = html("p", { className: "quiet" });
  const head = html("thead", {}, html("tr", {}, ...["Time", "About", "What happened"].map((title) => html("th", { scope: "col" }, title))));
  const filters = html("div", { className: "filters" }, html("label", {}, "Day ", day), html("label", {}, "Up to ", until), ...ticks);
  panel.append(filters, html("div", { className: "events", tabIndex: 0, role: "region", ariaLabel: "Timeline" }, html("table", {}, head, rows), note));
  let shown = "";

  function show({ days, day: chosen, events }) {
    const kinds = new Set(ticks.map((tick) => tick.control).filter((box) => box.checked).map((box) => box.value));
    const wanted = events.filter(({ kind, time }) => kinds.has(kind) && (!until.value || time.slice(0, 5) <= until.value));
    const text = JSON.stringify([days, chosen, wanted]);
    if (text === shown) return;
    shown = text;
    day.replaceChildren(...days.map((date) => html("option", { selected: date === chosen }, date)));
    rows.replaceChildren(...wanted.slice(-MOST_ROWS).reverse().map(({ time, kind, text: words }) => (
      html("tr", { className: `about-${kind}` }, html("td", {}, time), html("td", {}, KINDS[kind]), html("td", { dir: "auto" }, words))
    )));
    setText(note, wanted.length > MOST_ROWS ? "For earlier events, set “Up to”." : wanted.length ? "" : "Nothing is recorded here.");
  }

  async function load() {
    if (!panel.open || !panel.checkVisibility()) return;
    const answer = await fetch(`/timeline.json?day=${day.value}`).then((response) => response.json(), () => ({ error: "Rolandic does not answer." }));
    if (!answer.error) return show(answer);
    shown = "";
    setText(note, answer.error);
  }

  panel.addEventListener("toggle", load);
  filters.addEventListener("change", load);
  setInterval(load, REFRESH_MS);
}
