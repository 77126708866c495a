// Electrodes on a head, seen from above. A verdict shows as shape as well as colour.
import { svg } from "./common.js";

export const SIGNS = { good: "✓", hum: "≈", noisy: "!", flat: "✕", railed: "✕", invalid: "✕" };

function site({ name, verdict, word, position: [x, y] }, size) {
  const group = svg("g", { "data-verdict": verdict, transform: `translate(${100 * x} ${-100 * y}) scale(${size})` });
  const shape = verdict === "good" ? { rx: 9.5 } : SIGNS[verdict] === "✕" ? { transform: "rotate(45) scale(.9)" } : {};
  group.append(svg("rect", { x: -9.5, y: -9.5, width: 19, height: 19, ...shape }));
  group.append(svg("text", {}, name.replace(/^eeg[\s:_-]+|-(ref|le)$|\./gi, "")), svg("title", {}, `${name}: ${word ?? verdict}`));
  return group;
}

/** Draw the head in `picture`, with those of `electrodes` whose place is known. Returns how many those are. */
export function drawHead(picture, electrodes) {
  const placed = electrodes.filter((electrode) => electrode.position);
  // Marks are as large as the closest pair allows.
  const gaps = placed.flatMap(({ position: a }, i) => placed.slice(0, i).map(({ position: b }) => Math.hypot(a[0] - b[0], a[1] - b[1])));
  const size = Math.max(0.7, Math.min(1.5, ...gaps.map((gap) => gap * 5.1)));
  const sites = svg("g", { id: "sites" });
  sites.append(...placed.map((electrode) => site(electrode, size)));
  picture.replaceChildren(
    svg("path", { class: "outline", d: "M-12-99 0-116 12-99M-99-16c-16-4-16 36 0 32M99-16c16-4 16 36 0 32" }),
    svg("circle", { class: "outline", r: 100 }),
    svg("path", { class: "guide", d: "M-100 0h200M0-100v200" }),
    svg("circle", { class: "guide", r: 80 }),
    svg("text", { class: "side", x: -100, y: -92 }, "Left"),
    svg("text", { class: "side", x: 100, y: -92 }, "Right"),
    sites,
  );
  return placed.length;
}
