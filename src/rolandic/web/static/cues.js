// The page of `rolandic record`.
import { byId, converse, watchSilence } from "./common.js";
import { CueDisplay, POLL_MS } from "./cue_display.js";

const LOST_MS = 2000;
const display = new CueDisplay(byId("cues"));
let screen = null;

// Browsers allow full screen only after a key or a click.
byId("go").addEventListener("click", () => document.documentElement.requestFullscreen?.().catch(() => {}));

function show(next) {
  display.show((screen = next));
  if (["done", "lost"].includes(next.step.kind) && document.fullscreenElement) document.exitFullscreen();
}

const heard = watchSilence((silentMs) => {
  const silent = screen && silentMs > LOST_MS && !["done", "lost"].includes(screen.step.kind);
  if (silent) show({ ...screen, number: -2, step: { kind: "lost" } });
});
converse(() => display.report(), (next) => (heard(), show(next)), POLL_MS);
