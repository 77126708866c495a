// Downstream, and an example of a program on Rolandic's WebSocket: it uses nothing else.
// Its address may give ?port=8770, &player=NAME and &by=questions.
import { byId, drawBoat, drawChoice, drawResult, drawRiver, movementName, setText } from "./drawing.js";
import { LEFT, RIGHT, River } from "./river.js";
import { Rolandic } from "./rolandic.js";
import { Scores } from "./scores.js";

// Seconds of EEG, so that the game waits whenever the signal does.
const INTRO = 6;
const FORK = 7; // then the current decides
const SECOND_THOUGHTS = 2.5; // after a command, in which another can still change the side
const SAILING = 1.5;
const AFTER_NO_ANSWER = 4;
const RESULT = 4;
const FORKS = { commands: 10, questions: 6 };
const [AGAIN, STOP] = ["Play again", "Stop playing"];

const settings = new URLSearchParams(location.search);
const bci = new Rolandic(`ws://${settings.has("port") ? `127.0.0.1:${Number(settings.get("port"))}` : location.host}`);
const scores = new Scores(settings.get("player") ?? "");
let by = settings.get("by") === "questions" ? "questions" : "commands";
let movements = [];
let clock = 0;
let last = null;

const isLive = (message) => ["ok", "artifact"].includes(message?.state);
const nextChange = () => new Promise((resolve) => bci.addEventListener("change", resolve, { once: true }));

bci.addEventListener("change", () => {
  const { message } = bci;
  if (isLive(message) && last?.run === message.run) clock += Math.min(Math.max(message.t - last.t, 0), 0.5);
  last = message ?? last;
  if (message?.probabilities) movements = Object.keys(message.probabilities).filter((name) => name !== "rest");
  const why = message ? "Waiting for the signal" : "Waiting for Rolandic";
  setText("waiting", isLive(message) || message?.question?.open ? "" : why);
});

async function wait(seconds) {
  const end = clock + seconds;
  while (clock < end) await nextChange();
}

/** The movements that steer left and right. With only one, it paddles against the current. */
function steering(river) {
  if (movements.length === 1) return river.current === LEFT ? ["rest", movements[0]] : [movements[0], "rest"];
  return movements.includes("left") && movements.includes("right") ? ["left", "right"] : movements.slice(0, 2);
}

/** Each command counts once, by its id. `stale` is the id of the last one of the fork before. */
async function sideByCommands(river, stale) {
  let side = river.current;
  let chosen = false;
  let counted = stale;
  let start = clock;
  let length = FORK;
  const latest = clock + 2 * FORK;
  while (clock < Math.min(start + length, latest)) {
    const { message } = bci;
    const names = steering(river);
    if (names.includes(message?.command) && message.command_id !== counted) {
      counted = message.command_id;
      side = movements.length === 1 && chosen ? 1 - side : names.indexOf(message.command);
      chosen = true;
      start = clock;
      length = SECOND_THOUGHTS;
    }
    const fills = names.map((name) => (name === "rest" ? 0 : Math.min(1, (message?.evidence?.[name] ?? 0) / (message?.threshold || 1))));
    drawChoice({ side, chosen, labels: names.map(movementName), fills, time: (clock - start) / length });
    await nextChange();
  }
  return side;
}

/** Ask between two options, with each one's movement on its sign. It rejects if the service keeps refusing. */
async function ask(text, options, signs) {
  const show = () => {
    const question = bci.message?.question;
    if (!question?.open || question.text !== text) return drawChoice();
    const labels = options.map((option, index) => signs[index] + (question.prompt ? movementName(question.prompt[option]) : "…"));
    drawChoice({ labels, fills: options.map((option) => question.beliefs[option]), time: question.seconds / question.longest_round });
  };
  bci.addEventListener("change", show);
  try {
    for (let refusals = 1; ; refusals += 1) {
      await wait(0.2); // which also waits for the end of anyone else's question
      try {
        return await bci.ask(options, { text, error: 0.1 }); // a wrong turn is cheap, so speed comes first
      } catch (refusal) {
        if (refusals === 3) throw refusal;
      }
    }
  } finally {
    bci.removeEventListener("change", show);
    drawChoice();
  }
}

async function sideByQuestions() {
  for (;;) {
    const answer = await ask("Which way?", ["Left", "Right"], ["", ""]);
    if (answer) return answer === "Left" ? LEFT : RIGHT;
    await wait(AFTER_NO_ANSWER);
  }
}

async function chooseSide(river, stale) {
  try {
    if (by === "questions") return await sideByQuestions();
  } catch (refusal) {
    setText("problem", `Playing by commands. ${refusal.message}`);
    by = "commands";
  }
  return sideByCommands(river, stale);
}

async function playOneGame() {
  const river = new River(FORKS[by], scores.level);
  drawRiver(river);
  drawChoice();
  document.body.dataset.screen = "intro";
  await wait(scores.games.length ? INTRO / 2 : INTRO);
  document.body.dataset.screen = "river";
  let stale = last.command_id;
  while (!river.finished) {
    const side = await chooseSide(river, stale);
    stale = last.command_id;
    drawChoice();
    drawBoat(river, river.take(side));
    await wait(SAILING);
    setText("points", "");
  }
  const isRecord = scores.games.length > 0 && river.haul.score > scores.record;
  scores.add({ score: river.haul.score, best: river.best, stars: river.stars });
  drawResult(river, scores, isRecord);
  document.body.dataset.screen = "result";
  await wait(RESULT);
}

async function wantsAnother() {
  try {
    return (await ask("Play again?", [AGAIN, STOP], [`${AGAIN}\n`, `${STOP}\n`])) === AGAIN;
  } catch {
    await wait(2 * RESULT); // this person cannot answer questions, so the game goes on
    return true;
  }
}

// A page that shows the game in a frame chooses how it is played, and is told when the player has had enough.
const framed = window.parent !== window;
byId("by").hidden = framed;
byId("by").textContent = by === "questions" ? "Play by commands" : "Play by questions";
settings.set("by", by === "questions" ? "commands" : "questions");
byId("by").href = `?${settings}`;

for (;;) {
  await playOneGame();
  if (await wantsAnother()) continue;
  if (framed) window.parent.postMessage("stop playing", location.origin);
  byId("again").hidden = false;
  await new Promise((resolve) => byId("again").addEventListener("click", resolve, { once: true }));
  byId("again").hidden = true;
}
