// A chart for each figure, day by day, and a table that has all the same numbers for a screen reader.
import { html, svg } from "./common.js";

const percent = (value) => `${Math.round(100 * value)}%`;
const FIGURES = [
  { title: "Recognised", note: "Luck can reach the dashed line", key: "accuracy", interval: "accuracy_interval", text: percent, top: 1 },
  { title: "Right commands", note: "Tries that got the right command", key: "hit", interval: "hit_interval", text: percent, top: 1 },
  { title: "Delay", note: "From sign to command. Lower is better", key: "delay", interval: "delay_interval", text: (value) => `${value.toFixed(1)} s` },
  { title: "Commands by mistake", note: "A minute, at rest. Lower is better", key: "false_per_minute", interval: "false_interval", text: (value) => value.toFixed(1) },
  { title: "Course time", note: "The median, with the best and worst run", key: "course_seconds", interval: "course_range", text: (value) => `${Math.round(value)} s` },
];
const PLOT = { left: 46, right: 310, top: 10, bottom: 130 };

const shortDate = (date) => new Date(`${date}T12:00`).toLocaleDateString("en-GB", { day: "numeric", month: "short" });

// A range is a hairline with ends. Drawn thick, the range above a value of zero would read as a tall bar.
const whisker = (x, low, high, half) => `M${x} ${low}V${high}m${-half} 0h${2 * half}M${x - half} ${low}h${2 * half}`;

function chart({ title, note, key, interval, text, top }, days) {
  const measured = days.filter((day) => day[key] !== null);
  const highest = top ?? 2 * Math.ceil(Math.max(1, ...measured.map((day) => day[interval]?.[1] ?? day[key])) / 2);
  const slot = (PLOT.right - PLOT.left) / days.length;
  const x = (day) => PLOT.left + slot * (days.indexOf(day) + 0.5), y = (value) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * value) / highest;
  const summary = measured.length ? `from ${text(measured[0][key])} to ${text(measured.at(-1)[key])}` : "not measured yet";
  const picture = svg("svg", { viewBox: "0 0 320 152", role: "img", "aria-label": `${title}: ${summary}` });
  if (!measured.length) picture.append(svg("text", { class: "date", x: 160, y: 76 }, "Not measured yet"));
  for (const value of measured.length ? [0, highest / 2, highest] : []) {
    picture.append(svg("path", { class: "grid", d: `M${PLOT.left} ${y(value)}H${PLOT.right}` }), svg("text", { class: "tick", x: PLOT.left - 6, y: y(value) + 4 }, text(value)));
  }
  for (const day of measured.length ? days.filter((_, index) => index % Math.ceil(days.length / 5) === 0) : []) {
    picture.append(svg("text", { class: "date", x: x(day), y: 147 }, shortDate(day.date)));
  }
  picture.append(svg("polyline", { class: "trend", points: measured.map((day) => `${x(day)},${y(day[key])}`).join(" ") }));
  for (const day of measured) {
    const half = Math.min(14, slot / 2);
    if (key === "accuracy") picture.append(svg("path", { class: "chance", d: `M${x(day) - half} ${y(day.chance)}h${2 * half}` }));
    if (day[interval]) picture.append(svg("path", { class: "interval", d: whisker(x(day), ...day[interval].map(y), Math.min(4, slot / 4)) }));
    picture.append(svg("circle", { cx: x(day), cy: y(day[key]), r: Math.min(4.5, Math.max(1.5, slot / 3)) }));
  }
  const latest = measured.length ? html("b", {}, text(measured.at(-1)[key])) : "";
  return html("section", { tabIndex: 0, ariaLabel: title }, html("h2", {}, title, " ", latest), html("p", { className: "quiet" }, note), picture);
}

function cell(day, { key, interval, text }) {
  if (day[key] === null) return html("td", { className: "quiet" }, "not measured");
  const [low, high] = (day[interval] ?? []).map(text);
  return html("td", {}, text(day[key]), html("small", {}, low === high ? "" : ` ${low} to ${high}`));
}

function table(days) {
  const titles = ["Day", "Movements", ...FIGURES.map(({ title }) => title), "Electrodes that gave trouble"];
  const rows = days.toReversed().map((day) => html(
    "tr", {},
    html("th", { scope: "row" }, day.date),
    html("td", {}, day.commands.join(", "), html("small", {}, day.trials ? ` ${day.trials} tries` : "no tries")),
    ...FIGURES.map((figure) => cell(day, figure)),
    html("td", {}, Object.entries(day.electrodes).map(([name, verdict]) => `${name} (${verdict})`).join(", ") || "none"),
  ));
  const caption = html("caption", {}, "A dot is what was measured, on tries that Rolandic had not learnt from. The thin line is the range in which the true figure probably lies, and is long because a day has few tries.");
  const head = html("thead", {}, html("tr", {}, ...titles.map((title) => html("th", { scope: "col" }, title))));
  return html("section", { className: "days", tabIndex: 0, ariaLabel: "Every day's figures" }, html("table", {}, caption, head, html("tbody", {}, ...rows)));
}

export function showProgress(root, { days }) {
  root.replaceChildren(...(days.length ? [...FIGURES.map((figure) => chart(figure, days)), table(days)] : ["No day has been recorded yet."]));
}
