import { byId, converse, onKey, setText, symbolFor } from "./common.js";

const POLL_MS = 25, LOST_MS = 2000, CROSS = "M50 36v28M36 50h28";
const BUTTONS = { welcome: "Start", paused: "Go on", break: "Go on now" };

let screen = null, heardAt = 0, action = null, audio = null, drawing = false;
let shown = { number: -1, at: 0 };

const minutes = (seconds) => (seconds < 60 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);
const capital = (name) => name.charAt(0).toUpperCase() + name.slice(1);

function wording({ step, seconds_left, total_left, cues, file }) {
  switch (step.kind) {
    case "welcome":
      return ["Ready to record", `${cues} cues, about ${minutes(total_left)}. Imagine each movement for as long as its sign shows, and relax at the cross. Keep still, and blink at the cross if you can.`];
    case "ready": return ["Get ready", step.instruction];
    case "cue": return [capital(step.name), step.instruction];
    case "break": return [`Break: ${Math.ceil(seconds_left)} s`, step.instruction];
    case "paused": return ["Paused", step.instruction];
    case "no_signal": return ["Waiting for EEG", step.instruction];
    case "done": return ["Finished", `Saved as ${file}. The terminal says what to do next.`];
    case "lost": return ["The recording has stopped", "What was recorded is saved. The terminal says why it stopped."];
    default: return ["", ""];
  }
}

function beep() {
  if (!audio || !byId("tone").checked) return;
  const tone = new OscillatorNode(audio, { frequency: 660 }), volume = new GainNode(audio, { gain: 0.2 });
  volume.gain.setTargetAtTime(0, audio.currentTime + 0.08, 0.03);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);
}

function showClasses(classes) {
  byId("classes").replaceChildren(...classes.map(([name, instruction]) => {
    const card = byId("class-card").content.cloneNode(true);
    card.querySelector("path").setAttribute("d", symbolFor(name));
    card.querySelector("h2").textContent = capital(name);
    card.querySelector("p").textContent = instruction;
    return card;
  }));
}

function showFeedback({ step, feedback }) {
  byId("feedback").hidden = !feedback || step.kind !== "cue";
  if (byId("feedback").hidden) return;
  const evidence = new Map(Object.entries(feedback.evidence ?? {}));
  const others = [...evidence].filter(([name]) => name !== "rest").map(([, value]) => value);
  // The bar fills towards the threshold for a movement, and with the distance from it for rest.
  const share = step.name === "rest" ? 1 - Math.max(0, ...others) / feedback.threshold : (evidence.get(step.name) ?? 0) / feedback.threshold;
  const ok = feedback.state === "ok", hit = ok && (feedback.command ?? "rest") === step.name;
  byId("evidence").style.width = `${ok ? 100 * Math.min(1, Math.max(0, share)) : 0}%`;
  byId("feedback").classList.toggle("hit", hit);
  setText(byId("decoded"), ok ? `${hit ? "✓ " : ""}Decoded: ${feedback.command ?? "no command"}` : capital(feedback.state.replace("_", " ")));
}

function draw() {
  drawing = false;
  const { step, number, cues, cues_done, notices } = screen, [word, instruction] = wording(screen);
  const working = ["ready", "cue", "gap"].includes(step.kind), ended = ["done", "lost"].includes(step.kind);
  document.body.dataset.kind = step.kind;
  document.body.classList.toggle("working", working);
  byId("symbol").setAttribute("d", step.kind === "cue" ? symbolFor(step.name) : CROSS);
  setText(byId("word"), word);
  setText(byId("instruction"), instruction);
  byId("classes").hidden = step.kind !== "welcome";
  byId("notices").hidden = working || ended || !notices.length;
  setText(byId("notices"), notices.join("\n"));
  byId("go").hidden = !BUTTONS[step.kind];
  byId("pause").disabled = !working && step.kind !== "break";
  setText(byId("go-text"), BUTTONS[step.kind] ?? "");
  setText(byId("count"), `${cues_done} of ${cues} cues`);
  setText(byId("left"), ended ? "" : screen.pausing ? "Pausing after this cue" : `${minutes(screen.total_left)} left`);
  byId("progress").value = cues_done / cues;
  showFeedback(screen);
  if (number === shown.number) return;
  // This runs just before the browser paints, and never in a hidden tab: the cue is on its way to the display.
  shown = { number, at: performance.now() };
  if (step.kind === "cue") beep();
  if (step.kind === "welcome") showClasses(screen.classes);
  if (ended && document.fullscreenElement) document.exitFullscreen();
}

function show(next) {
  screen = next;
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

function report() {
  const asked = action;
  action = null;
  return { page: performance.timeOrigin, now: performance.now() / 1000, shown: shown.number, shown_at: shown.at / 1000, action: asked };
}

function go() {
  if (byId("go").hidden) return;
  action = "go";
  // Browsers allow sound and full screen only after a key or a click.
  audio ??= new AudioContext();
  document.documentElement.requestFullscreen?.().catch(() => {});
}

const pause = () => (action = "pause");
byId("go").onclick = go;
byId("pause").onclick = () => (pause(), byId("pause").blur());
onKey(" ", () => document.activeElement === document.body && go());
onKey("p", pause);
document.onvisibilitychange = () => document.hidden && pause();

converse(report, (heard) => ((heardAt = performance.now()), show(heard)), POLL_MS);
setInterval(() => {
  const silent = screen && performance.now() - heardAt > LOST_MS && !["done", "lost"].includes(screen.step.kind);
  if (silent) show({ ...screen, number: -1, step: { kind: "lost" } });
}, 250);
