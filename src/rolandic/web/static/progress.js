// The page of `rolandic progress`.
import { byId, setText } from "./common.js";
import { showProgress } from "./progress_view.js";
import { timelinePanel } from "./timeline.js";

timelinePanel(byId("timeline"));

const figures = await (await fetch("/progress.json")).json();
if (figures.error) {
  setText(byId("progress"), figures.error);
} else {
  setText(byId("heading"), `Progress of ${figures.name}${figures.simulated ? " (simulated: no real brain signal)" : ""}`);
  showProgress(byId("progress"), figures);
}
