// The head map and the list beside it. A verdict shows as shape, sign and word as well as colour.
import { byId, setText, svg } from "./common.js";

const SIGNS = { good: "✓", hum: "≈", noisy: "!", flat: "✕", railed: "✕", invalid: "✕" };

function site({ name, verdict, position: [x, y] }, size) {
  const group = svg("g", { "data-verdict": verdict, transform: `translate(${100 * x} ${-100 * y}) scale(${size})` });
  const shape = verdict === "good" ? { rx: 9.5 } : SIGNS[verdict] === "✕" ? { transform: "rotate(45) scale(.9)" } : {};
  group.append(svg("rect", { x: -9.5, y: -9.5, width: 19, height: 19, ...shape }));
  group.append(svg("text", {}, name.replace(/^eeg[\s:_-]+|-(ref|le)$|\./gi, "")), svg("title", {}, `${name}: ${verdict}`));
  return group;
}

function reading({ name, verdict, level, hum }) {
  const item = document.createElement("li");
  const cells = { name, level: `${level > 9999 ? ">9999" : level.toFixed(0)} µV`, verdict: `${SIGNS[verdict]} ${verdict}` };
  for (const [className, textContent] of Object.entries(cells)) {
    item.append(Object.assign(document.createElement("span"), { className, textContent }));
  }
  item.dataset.verdict = verdict;
  item.title = `${name}: mains hum ${hum.toFixed(0)} µV`;
  return item;
}

let shown = "";

export function showElectrodes(electrodes, advice) {
  const good = electrodes.filter((electrode) => electrode.verdict === "good").length;
  setText(byId("electrode-count"), electrodes.length ? `${good} of ${electrodes.length} good` : "");
  const text = JSON.stringify(electrodes);
  if (text === shown) return;
  shown = text;
  const placed = electrodes.filter((electrode) => electrode.position);
  // Marks are as large as the closest pair allows.
  const gaps = placed.flatMap(({ position: a }, i) => placed.slice(0, i).map(({ position: b }) => Math.hypot(a[0] - b[0], a[1] - b[1])));
  const size = Math.max(0.7, Math.min(1.5, ...gaps.map((gap) => gap * 5.1)));
  byId("sites").replaceChildren(...placed.map((electrode) => site(electrode, size)));
  byId("readings").replaceChildren(...electrodes.map(reading));
  const unplaced = placed.length < electrodes.length ? ["Only channels with 10-10 names are on the map; name them with --channels."] : [];
  setText(byId("advice"), [...advice, ...unplaced].join("\n"));
}
