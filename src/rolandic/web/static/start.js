// The page of `rolandic start`. The server holds all state, so the page may be closed and opened at any time.
import { byId, converse, html, movementName, onKey, setText, watchSilence } from "./common.js";
import { classCards, CueDisplay, POLL_MS } from "./cue_display.js";
import { drawHead, SIGNS } from "./head.js";
import { showProgress } from "./progress_view.js";
import { Scanner } from "./scanning.js";
import { hasVoice, maySound, soundAlarm } from "./sound.js";
import { timelinePanel } from "./timeline.js";
import { UsePage } from "./use.js";

const IDLE_POLL_MS = 100;
const USE_POLL_MS = 50;
const LOST_MS = 5000;
const STEP_OF = { check: 0, choose: 1, instruct: 1, record: 1, fit: 1, review: 1, use: 2, practise: 2 };

let view = { turn: -1 };
let pressed = []; // choices that are yet to be sent

function choose(choice, fields = {}) {
  pressed.push({ choice, fields, turn: view.turn });
}

const usePage = new UsePage(choose); // first, so that Stop has its keys before anything else
const cues = new CueDisplay(byId("cues"));
const scanner = new Scanner(byId("scan"), () => usePage.isLive);
const button = (key, label) => html("button", { onclick: () => choose(key) }, label);
const differs = (next, key) => JSON.stringify(next[key]) !== JSON.stringify(view[key]);

function showStage(next) {
  cues.reset();
  document.body.dataset.stage = next.stage;
  document.body.dataset.kind = "";
  document.title = `${next.title} – Rolandic`;
  setText(byId("person"), next.name);
  byId("synthetic").hidden = !next.simulated;
  [...byId("steps").children].forEach((step, index) => (step.ariaCurrent = index === STEP_OF[next.stage] ? "step" : null));
  setText(byId("title"), next.title);
  byId("text").replaceChildren(...next.text.map((line) => html("p", {}, line)));
  byId("notes").hidden = !next.warnings.length && !next.advice.length;
  byId("warnings").hidden = !next.warnings.length;
  setText(byId("warnings"), next.warnings.join("\n"));
  byId("tips").hidden = !next.advice.length;
  byId("tip-list").replaceChildren(...next.advice.map((line) => html("li", {}, line)));
  byId("cards").replaceChildren(...classCards(next.classes));
  byId("cards").hidden = !next.classes.length;
  byId("progress").hidden = !next.progress;
  if (next.progress) showProgress(byId("progress"), next.progress);
  byId("timeline").hidden = !["use", "progress"].includes(next.stage);
}

// Only an advised choice is highlighted. It also takes the focus, so that one key leads through the whole routine.
function showChoices({ choices, advised, stage }, anew) {
  const list = byId("choices");
  if (anew || choices.length !== list.children.length) {
    list.replaceChildren(...choices.map(([key, label]) => button(key, label)));
    scanner.restart();
  }
  choices.forEach(([key, label], index) => {
    const choice = list.children[index];
    const was = choice.classList.contains("main");
    setText(choice, label);
    choice.classList.toggle("main", key === advised);
    if (key === advised && !was) choice.focus({ preventScroll: true });
    if (key !== advised && was && !scanner.on) choice.blur();
  });
  if (stage === "practise") list.firstChild.focus({ preventScroll: true });
}

function showSignal(signal) {
  byId("signal").hidden = !signal;
  if (!signal) return;
  byId("head").toggleAttribute("hidden", !drawHead(byId("head"), signal.electrodes));
  byId("sensors").replaceChildren(...signal.electrodes.map(({ name, verdict, word }) => {
    const sign = html("span", { ariaHidden: "true" }, `${SIGNS[verdict]} `);
    return html("li", { className: verdict }, html("b", {}, name), html("span", {}, sign, word));
  }));
  const fine = signal.electrodes.length > 0 && !signal.advice.length;
  byId("verdict").className = fine ? "good" : signal.advice.length ? "notice" : "quiet";
  setText(byId("verdict"), fine ? `All ${signal.electrodes.length} electrodes are good.` : signal.advice.join("\n") || "Measuring …");
}

// In practice the dashboard is the page. In use it is only loaded for someone who opens its drawer.
function showDashboard({ dashboard, stage }) {
  const frame = (src, title) => usePage.claimKeysOf(html("iframe", { src, title }));
  const practising = dashboard && stage === "practise";
  const looking = dashboard && stage === "use" && byId("recording").open;
  byId("dashboard").hidden = !practising;
  byId("dashboard").replaceChildren(...(practising ? [frame("/dashboard", "Dashboard and practice course")] : []));
  byId("details").replaceChildren(...(looking ? [frame("/dashboard#signal", "The signal in detail")] : []));
}

function showImagine({ imagine = [] }) {
  byId("imagine").hidden = !imagine.length;
  byId("movements").replaceChildren(...imagine.map((name) => button(`imagine:${name}`, movementName(name))), button("imagine:", "As they like"));
}

function showCall({ calling, name }) {
  byId("call").hidden = byId("person-call").hidden = !calling;
  setText(byId("caller"), calling ? `${name} is calling for help` : "");
  soundAlarm(calling);
}

function hear(next) {
  heard();
  if (!next.stage) return;
  const restarted = next.start !== view.start;
  const anew = restarted || next.turn !== view.turn || document.body.dataset.stage === "lost";
  if (restarted) pressed = [];
  if (restarted && next.scan_seconds) scanner.turn(true, next.scan_seconds);
  if (anew) showStage(next);
  if (anew || differs(next, "choices") || differs(next, "advised")) showChoices(next, anew);
  if (anew || differs(next, "dashboard")) showDashboard(next);
  if (anew || differs(next, "imagine")) showImagine(next);
  if (differs(next, "signal")) showSignal(next.signal);
  usePage.show(next.use, next.name);
  showCall(next);
  byId("silent").hidden = !next.use || maySound();
  byId("voiceless").hidden = !next.use || hasVoice();
  document.querySelector("footer").hidden = usePage.isLive;
  setText(byId("problem"), next.problem);
  setText(byId("lost"), "");
  byId("cues").hidden = !next.cues;
  if (next.cues) cues.show(next.cues);
  view = next;
}

function report() {
  return { ...cues.report(), turn: view.turn, visible: !document.hidden, focused: document.hasFocus(), ...pressed.shift() };
}

// The practice course's keys work wherever the focus is.
const press = (id) => document.querySelector("#dashboard iframe")?.contentDocument?.getElementById(id)?.click();
onKey("p", () => press("pause"));
onKey("escape", () => press("pause"));
onKey("r", () => press("restart"));
byId("answer-call").onclick = () => {
  choose("answer-call");
  if (document.body.dataset.stage === "lost") showCall({ calling: false });
};
byId("recording").ontoggle = () => showDashboard(view);
timelinePanel(byId("timeline"));

const heard = watchSilence((silentMs) => {
  // Fitting can keep the server busy for seconds.
  if (silentMs < (view.stage === "fit" ? 6 : 1) * LOST_MS || document.hidden) return;
  cues.reset();
  usePage.show(null);
  document.body.dataset.stage = "lost";
  setText(byId("lost"), "Rolandic has stopped. Everything so far is saved, and “rolandic start” goes on from there.");
});
converse(report, hear, () => ({ record: POLL_MS, use: USE_POLL_MS })[view.stage] ?? IDLE_POLL_MS, "/routine");
