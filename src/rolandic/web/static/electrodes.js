// The head map and the list beside it. A verdict shows as shape, sign and word as well as colour.
import { byId, setText } from "./common.js";
import { drawHead, SIGNS } from "./head.js";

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
  const placed = drawHead(byId("head"), electrodes);
  byId("readings").replaceChildren(...electrodes.map(reading));
  const unplaced = placed < electrodes.length ? ["Only channels with 10-10 names are on the map; name them with --channels."] : [];
  setText(byId("advice"), [...advice, ...unplaced].join("\n"));
}
