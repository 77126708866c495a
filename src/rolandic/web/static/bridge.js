// Shows the wheelchair or game bridge: armed or parked, its mode, its scan, why it stopped, and what the chair reports.
import { byId, setText } from "./common.js";

const STATES = { armed: "▶ Armed", parked: "■ Parked", emergency: "✕ EMERGENCY STOP", playing: "▶ Playing", gone: "✕ Not heard" };
const BRAKES = { unproved: "Brake not tested", testing: "Testing the brake", proved: "Brake works", failed: "Brake FAILED its test" };
const GONE = { state: "gone", text: "The bridge has ended or is held up." };

export function showScan(list, scan) {
  list.hidden = !scan;
  if (!scan) return;
  if (list.children.length !== scan.choices.length) list.replaceChildren(...scan.choices.map(() => document.createElement("li")));
  scan.choices.forEach((choice, index) => {
    const item = list.children[index];
    setText(item, choice);
    item.className = choice === scan.picked ? "picked" : choice === scan.offered ? "offered" : "";
    item.style.setProperty("--progress", `${100 * scan.progress}%`);
  });
}

// A line of the strip that only a chair needs. It is made when it is first shown.
function showLine(id, text, role) {
  let line = byId(id);
  if (!line && text) {
    line = Object.assign(document.createElement(role ? "strong" : "span"), { id });
    if (role) line.setAttribute("role", role);
    byId("bridge-scan").before(line);
  }
  if (line) {
    line.hidden = !text;
    setText(line, text ?? "");
  }
}

function describeDistance([side, metres]) {
  return `${side} ${metres === null ? "free" : metres === 0 ? "BROKEN" : `${metres.toFixed(1)} m`}`;
}

function showChair({ chair, warning, brake, help }) {
  showLine("bridge-help", help ? "THE RIDER IS CALLING FOR HELP" : null, "alert");
  showLine("bridge-warning", warning, "alert");
  showLine("bridge-chair", chair?.text);
  showLine("bridge-ranges", chair?.ranges && Object.entries(chair.ranges).map(describeDistance).join(" · "));
  showLine("bridge-brake", BRAKES[brake]);
}

// `bridge` is null when none has just reported. The strip appears with the first bridge, and then stays.
export function showBridge(bridge) {
  const strip = byId("bridge"), { state, text, prompt, scan, settings } = bridge ?? GONE;
  if (bridge) {
    strip.hidden = false;
    setText(byId("bridge-title"), settings ? "Chair" : "Game");
  }
  strip.dataset.bridge = state;
  setText(byId("bridge-state"), STATES[state]);
  const parts = settings ? [settings.drive, settings.switch && `${settings.switch} switch`, settings.ranges && "sensors", settings.on_off && "on and off"] : [];
  setText(byId("bridge-mode"), parts.filter(Boolean).join(" · "));
  setText(byId("bridge-text"), ["Armed.", "Playing."].includes(text) ? "" : text);
  setText(byId("bridge-prompt"), prompt ?? "");
  showChair(bridge ?? GONE);
  showScan(byId("bridge-scan"), scan);
}
