// Shows a recording's cues and feedback, and reports when each appeared. Both `record` and `start` use it.
import { byId, capital, html, onKey, setText, svg, symbolFor } from "./common.js";

export const POLL_MS = 25;
const CROSS = "M50 36v28M36 50h28";
const GO_LABELS = { welcome: "Start", paused: "Go on", break: "Go on now" };
const NOT_DECODING = { warming_up: "Settling", artifact: "A blink or a movement", bad_signal: "Bad signal" };
const THRESHOLD_PLACE = 0.75; // of the bar's length, which leaves room to do better than just enough
const MARKUP = `
  <div id="cue">
    <svg id="picture" viewBox="0 0 100 100" aria-hidden="true"><path id="symbol" class="symbol"/></svg>
    <h1 id="word" aria-live="assertive">Connecting</h1>
    <p id="instruction"></p>
    <div id="feedback" hidden>
      <div id="meter" role="meter" aria-label="How clearly it is recognised" aria-valuenow="0"><i id="evidence"></i><b></b></div>
      <p id="decoded"></p>
    </div>
    <ul id="classes" class="cards" hidden></ul>
    <p id="notices" class="notice" role="status" hidden></p>
    <button id="go" class="main" aria-describedby="instruction" hidden></button>
  </div>
  <div id="cue-bar">
    <span id="count"></span>
    <progress id="cues-done" aria-label="Cues done" value="0"></progress>
    <span id="left"></span>
    <label><input id="tone" type="checkbox" checked> Tone</label>
    <button id="pause" aria-keyshortcuts="P">Pause <kbd aria-hidden="true">P</kbd></button>
  </div>`;

const minutes = (seconds) => (seconds < 60 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);
const clamp = (value) => Math.min(1, Math.max(0, value));

function wording({ step, total_left, cues, file }) {
  switch (step.kind) {
    case "welcome":
      return ["Ready to record", `${cues} cues, about ${minutes(total_left)}. Imagine each movement for as long as its sign shows, and relax at the cross. Keep still, and blink at the cross if you can.`];
    case "ready": return ["Get ready", step.instruction];
    case "cue": return [capital(step.name), step.instruction];
    case "break": return ["Break", step.instruction];
    case "paused": return ["Paused", step.instruction];
    case "no_signal": return ["Waiting for the signal", step.instruction];
    case "done": return ["Finished", `Saved as ${file}.`];
    case "lost": return ["The recording has stopped", "What was recorded is saved. The terminal says why it stopped."];
    default: return ["", ""];
  }
}

export function classCards(classes) {
  return classes.map(([name, instruction]) => {
    const sign = svg("svg", { viewBox: "0 0 100 100", "aria-hidden": "true" });
    sign.append(svg("path", { class: "symbol", d: symbolFor(name) }));
    return html("li", {}, sign, html("h2", {}, capital(name)), html("p", {}, instruction));
  });
}

// How full the bar is. For a movement it follows that class's evidence; for rest, the lack of any other.
function barShare(target, { evidence, threshold }) {
  const levels = new Map(Object.entries(evidence ?? {}));
  const others = [...levels].filter(([name]) => name !== "rest").map(([, value]) => value);
  const [level, needed] = target === "rest" ? [1 - Math.max(0, ...others), 1 - threshold] : [levels.get(target) ?? 0, threshold];
  if (level <= 0) return 0;
  if (level < needed) return clamp((THRESHOLD_PLACE * level) / needed);
  return clamp(THRESHOLD_PLACE + ((1 - THRESHOLD_PLACE) * (level - needed)) / Math.max(1 - needed, 1e-9));
}

export class CueDisplay {
  constructor(root) {
    root.innerHTML = MARKUP;
    this.reset();
    byId("go").onclick = () => (this.action = "go");
    byId("pause").onclick = () => this.pause();
    onKey("p", () => this.pause());
    onKey(" ", () => document.activeElement === document.body && this.screen && !byId("go").hidden && byId("go").click());
    document.addEventListener("visibilitychange", () => document.hidden && this.pause());
    // Browsers allow sound only after a key or a click.
    addEventListener("click", () => (this.audio ??= new AudioContext()));
  }

  // Forget a recording that is over.
  reset() {
    Object.assign(this, { screen: null, action: null, shown: { number: -1, at: 0 } });
    document.body.classList.remove("working");
  }

  pause() {
    if (this.screen) this.action = "pause";
  }

  show(screen) {
    this.screen = screen;
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  report() {
    const { action, shown } = this;
    this.action = null;
    return { page: performance.timeOrigin, now: performance.now() / 1000, shown: shown.number, shown_at: shown.at / 1000, action };
  }

  draw() {
    this.frame = null;
    if (!this.screen) return;
    const { screen } = this, { step, number, cues, cues_done, notices } = screen, [word, instruction] = wording(screen);
    const working = ["ready", "cue", "gap"].includes(step.kind), ended = ["done", "lost"].includes(step.kind);
    document.body.dataset.kind = step.kind;
    document.body.classList.toggle("working", working);
    byId("symbol").setAttribute("d", step.kind === "cue" ? symbolFor(step.name) : CROSS);
    // The cross has a word for screen readers alone, which tells that the cue is over.
    setText(byId("word"), step.kind === "gap" ? "Relax" : word);
    setText(byId("instruction"), step.kind === "break" ? `${instruction} ${Math.ceil(screen.seconds_left)} s` : instruction);
    byId("classes").hidden = step.kind !== "welcome";
    byId("notices").hidden = working || ended || !notices.length;
    setText(byId("notices"), notices.join("\n"));
    byId("go").hidden = !GO_LABELS[step.kind];
    byId("pause").disabled = !working && step.kind !== "break";
    setText(byId("go"), GO_LABELS[step.kind] ?? "");
    setText(byId("count"), `${cues_done} of ${cues} cues`);
    setText(byId("left"), ended ? "" : screen.pausing ? "Pausing after this cue" : `${minutes(screen.total_left)} left`);
    byId("cues-done").value = cues_done / cues;
    this.drawFeedback();
    if (number === this.shown.number) return;
    // This runs just before the browser paints, and never in a hidden tab: the cue is on its way to the display.
    this.shown = { number, at: performance.now() };
    if (step.kind === "cue") this.beep();
    if (step.kind === "welcome") byId("classes").replaceChildren(...classCards(screen.classes));
    // One key, or a single switch, is then enough to start, pause and go on.
    if (!byId("go").hidden) byId("go").focus();
    else if (step.kind === "ready") byId("pause").focus();
  }

  drawFeedback() {
    const { step, feedback, target } = this.screen;
    byId("feedback").hidden = !feedback || step.kind !== "cue";
    if (byId("feedback").hidden) return;
    const ok = feedback.state === "ok", hit = ok && (feedback.command ?? "rest") === target;
    const percent = ok ? 100 * barShare(target, feedback) : 0;
    byId("evidence").style.width = `${percent}%`;
    byId("meter").setAttribute("aria-valuenow", Math.round(percent));
    byId("feedback").classList.toggle("hit", hit);
    setText(byId("decoded"), ok ? `${hit ? "✓ " : ""}Heard: ${feedback.command ?? "no command"}` : NOT_DECODING[feedback.state] ?? "No signal");
  }

  beep() {
    const { audio } = this;
    if (!audio || !byId("tone").checked) return;
    const tone = new OscillatorNode(audio, { frequency: 660 }), volume = new GainNode(audio, { gain: 0.2 });
    volume.gain.setTargetAtTime(0, audio.currentTime + 0.08, 0.03);
    tone.connect(volume).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + 0.3);
  }
}
