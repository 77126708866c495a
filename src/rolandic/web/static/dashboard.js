import { askForm } from "./ask_form.js";
import { showBridge } from "./bridge.js";
import { byId, converse, html, isTextField, onKey, setText, symbolFor } from "./common.js";
import { showCourse } from "./course.js";
import { showElectrodes } from "./electrodes.js";
import { QuestionView } from "./question_view.js";
import { claimKeys, stopButton } from "./stopping.js";
import { Traces } from "./traces.js";

const POLL_MS = 40, OLD_TRACE_SECONDS = 1, OLD_BRIDGE_MS = 500;
const ALARM_MS = 1500; // without live data, before the page says so
const LONGEST_TICK_MS = 200; // a longer time between two drawings is this page's own stall
const STATES = {
  ok: "✓ Live",
  warming_up: "… Warming up",
  artifact: "! Artifact",
  bad_signal: "✕ Bad signal",
  no_signal: "✕ No signal",
  paused: "‖ Paused",
  stopped: "■ Stopped",
  stale: "✕ No live data",
  connecting: "… Connecting",
  asking: "? Asking",
};

const traces = new Traces();
let answer = {}, askedAt = -Infinity, liveAt = null, classes = [], renderedAt = performance.now();
// Silence is counted only while this page runs, since its own stall says nothing about the data.
let silentMs = 0, lastLive = null;
const questionView = new QuestionView(byId("question"));
const framed = window.parent !== window, signalOnly = location.hash === "#signal";
let courseOptions = {}, restartWith = null;
let dismissed = null; // the question whose outcome made way for the form
const resuming = new Set();

function hear(heard, at) {
  [answer, askedAt] = [heard, at];
  if (heard.scope) traces.add(heard.scope);
  render();
}

function setClasses(names) {
  if (JSON.stringify(names) === JSON.stringify(classes)) return;
  classes = names;
  const rows = names.map((name) => {
    const row = byId("class-row").content.cloneNode(true), heading = row.querySelector("th");
    heading.textContent = heading.title = name;
    return row;
  });
  byId("classes").replaceChildren(...rows);
}

function setGauge(gauge, value, text) {
  gauge.querySelector("i").style.width = `${100 * Math.min(1, Math.max(0, value ?? 0))}%`;
  setText(gauge.querySelector("span"), value === undefined ? "–" : text(value));
}

function showDecision(message) {
  const named = message?.evidence ?? message?.probabilities;
  if (named) setClasses(Object.keys(named));
  const command = message?.command ?? null, threshold = message?.threshold ?? null;
  byId("clench").hidden = !message?.clench;
  byId("held").classList.toggle("on", command !== null);
  byId("command-symbol").setAttribute("d", symbolFor(command ?? "rest"));
  setText(byId("command"), command ?? "No command");
  setText(byId("threshold"), threshold === null ? "" : `and threshold ${threshold.toFixed(2)}`);
  const [probabilities, evidence] = [message?.probabilities, message?.evidence].map((x) => new Map(Object.entries(x ?? {})));
  classes.forEach((name, index) => {
    const row = byId("classes").rows[index], mark = row.querySelector("b");
    setGauge(row.querySelector(".probability"), probabilities.get(name), (value) => `${Math.round(100 * value)}%`);
    setGauge(row.querySelector(".evidence"), evidence.get(name), (value) => value.toFixed(2));
    mark.hidden = threshold === null || name === "rest";
    mark.style.left = `${100 * threshold}%`;
  });
}

function showState(message, now) {
  const waiting = silentMs < ALARM_MS ? "connecting" : "stale";
  const state = message?.question?.open ? "asking" : message?.state ?? waiting, status = message && answer.status;
  if (document.body.dataset.state !== state) document.body.dataset.state = state;
  const title = `${STATES[state] ?? state} – Rolandic`;
  if (document.title !== title) document.title = title;
  setText(byId("state"), STATES[state] ?? state);
  setText(byId("reason"), message?.reason ?? "");
  const figure = (value, digits, unit) => (typeof value === "number" ? value.toFixed(digits) + unit : "–");
  setText(byId("latency"), figure(message?.latency_ms, 1, " ms"));
  setText(byId("rate"), figure(status?.measured_rate, 1, " Hz"));
  setText(byId("lost"), figure(status?.lost_samples, 0, ""));
  setText(byId("source"), status?.source ?? "");
  byId("stale").hidden = state !== "stale";
  if (message) return;
  const since = liveAt === null ? "" : ` for ${Math.floor((now - liveAt) / 1000)} s`;
  const why = now - askedAt < 1000
    ? `Nothing from the service at ${answer.address}${since}. Is “rolandic run” running?`
    : `Nothing from the dashboard's server${since}. Is “rolandic dashboard” running?`;
  setText(byId("stale-why"), why);
}

function showEeg(now) {
  const scope = answer.scope, age = scope ? scope.age + (now - askedAt) / 1000 : Infinity, old = (scope?.age ?? age) > OLD_TRACE_SECONDS || silentMs >= ALARM_MS && age > OLD_TRACE_SECONDS;
  for (const id of ["eeg", "electrodes"]) byId(id).classList.toggle("old", old);
  if (!scope) return setText(byId("eeg-note"), "No EEG yet");
  const note = old ? `FROZEN: no EEG for ${Math.floor(age)} s` : `Last ${scope.seconds} s, ${scope.band.join("–")} Hz`;
  setText(byId("eeg-note"), note);
  showElectrodes(scope.electrodes, scope.advice);
  byId("electrode-count").hidden = old;
  traces.draw();
}

function showQuestion(question) {
  byId("asking").hidden = !question || question.id === dismissed;
  byId("cancel").hidden = !question?.open;
  questionView.show(question);
  if (question?.outcome) setText(byId("last-answer"), `${question.text} ${questionView.phase.textContent}`);
}

function render() {
  // Age is counted on this page's own clock, so a frozen server or a sleeping tab cannot pass for live.
  const now = performance.now(), message = answer.message && now - askedAt < answer.message.ttl_ms ? answer.message : null;
  if (message) liveAt = now;
  silentMs = message ? 0 : silentMs + Math.min(now - renderedAt, LONGEST_TICK_MS);
  // A command goes as soon as its message expires. What is only read may outlast a moment's delay.
  lastLive = message ?? (silentMs < ALARM_MS ? lastLive : null);
  showState(lastLive, now);
  showDecision(message);
  if (!signalOnly) showQuestion(lastLive?.question ?? null);
  showEeg(now);
  showBridge(now - askedAt < OLD_BRIDGE_MS || (lastLive && !message) ? answer.bridge : null);
  showCourse(answer.course, Boolean(message), answer.bridge);
  renderedAt = now;
}

function restartCourse(change = {}) {
  restartWith = courseOptions = { ...courseOptions, ...change };
}

function poll() {
  const restart = restartWith;
  restartWith = null;
  return { scope: traces.id, end: traces.end, restart };
}

async function control(action, fields) {
  document.activeElement.blur(); // a rider's switch may be Space or Enter, which would press the button again
  let problem = "";
  try {
    problem = (await (await fetch(`/${action}`, { method: "POST", body: JSON.stringify(fields), signal: AbortSignal.timeout(4000) })).json()).error ?? "";
  } catch {
    problem = "The dashboard's server does not answer.";
  }
  byId("refused").hidden = !problem;
  setText(byId("refused"), `Could not ${action}. ${problem}`);
}

function resume() {
  const request = control("resume").finally(() => resuming.delete(request));
  resuming.add(request);
}

function pause() {
  control("pause");
  // Requests can overtake each other, so a resume that is still on its way is undone too.
  for (const request of resuming) request.then(() => control("pause"));
}

function toggleAskPanel() {
  const question = lastLive?.question, covered = question?.outcome && question.id !== dismissed;
  if (covered) dismissed = question.id;
  byId("ask-panel").hidden = !covered && !byId("ask-panel").hidden;
  byId("show-ask").ariaExpanded = !byId("ask-panel").hidden;
  render();
  byId("ask").elements[0].focus();
}

// Two buttons, not one that toggles: a hurried second press must not start the chair again.
stopButton(byId("pause"), pause);
byId("resume").onclick = resume;
byId("restart").onclick = () => restartCourse();
byId("drive").onchange = ({ target }) => restartCourse({ drive: target.value });
byId("sensors").onchange = ({ target }) => restartCourse({ ranges: target.checked });
byId("use-clench").onchange = ({ target }) => restartCourse({ clench: target.checked });
byId("scale").onchange = window.onresize = () => (traces.changed = true);
onKey("p", pause);
// Space pauses too, except where it is typed beside a parked chair, or is the switch that scans the page around this one.
const spaceStops = (target) => !framed && (!isTextField(target) || answer.bridge?.state === "armed");
claimKeys(window, ({ key, target }) => {
  const stops = !signalOnly && (key === "Escape" || (key === " " && spaceStops(target)));
  return stops && (({ repeat }) => repeat || pause());
});
const aloud = html("input", { type: "checkbox" });
askForm(byId("ask"), (fields) => control("ask", { ...fields, aloud: aloud.checked }), html("label", { className: "tick" }, aloud, "Read it aloud"));
byId("cancel").onclick = () => control("cancel");
byId("show-ask").onclick = toggleAskPanel;
document.body.classList.toggle("signal-only", signalOnly);
onKey("r", () => restartCourse());

converse(poll, hear, POLL_MS);
setInterval(() => performance.now() - renderedAt > 80 && render(), 40);
