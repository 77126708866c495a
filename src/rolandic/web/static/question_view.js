// A question for the person in the cap: large options, each with its movement and its belief. It can also be spoken.
import { html, movementName, setText, svg, symbolFor } from "./common.js";
import { beep, say } from "./sound.js";

const OUTCOMES = {
  unanswered: "Nobody answered.",
  cancelled: "The question was cancelled.",
  dropped: "The question was dropped.",
  no_signal: "The signal was lost.",
};
const COLOURS = 4; // in question.css; rest has its own
const BEGIN_HZ = 880;
const TITLE_LETTERS = 40;
const USUAL_LETTERS = 24;

/** Its letters are as large as lets each of `texts` fit. */
function optionCard(option, texts) {
  const sign = svg("svg", { viewBox: "0 0 100 100", "aria-hidden": "true" });
  sign.append(svg("path", { class: "symbol" }));
  const belief = html("div", { className: "belief", role: "meter", ariaLabel: `Belief in ${option}` }, html("i"));
  const words = html("b", { dir: "auto" }, option);
  const longest = (parts) => Math.max(2, ...parts.map((part) => part.length));
  words.style.setProperty("--root-of-letters", Math.sqrt(longest(texts)));
  words.style.setProperty("--longest-word", Math.min(USUAL_LETTERS, longest(texts.flatMap((text) => text.split(" ")))));
  return html("li", {}, words, html("span", { className: "movement" }, sign, html("span")), belief);
}

/** "Left hand for: yes. Relax for: no." */
export function promptInWords(options, prompt) {
  const chosen = new Map(Object.entries(prompt));
  const names = [...new Set(options.map((option) => chosen.get(option)))];
  return names.map((name) => `${movementName(name)} for: ${options.filter((option) => chosen.get(option) === name).join(", ")}.`).join(" ");
}

export class QuestionView {
  #id = null;
  #spoken = "";
  #wasImagining = false;
  #wasOpen = false;
  #movements = []; // in the order of their colours

  constructor(root) {
    this.root = root;
    this.title = html("h2", { dir: "auto" });
    this.list = html("ul", { className: "options" });
    this.phase = html("strong", { role: "status" });
    this.round = html("span");
    this.time = html("i");
    const footer = html("div", { className: "round" }, this.phase, html("div", { className: "round-time" }, this.time), this.round);
    root.classList.add("question");
    root.replaceChildren(this.title, this.list, footer);
  }

  /** `question` is a message's, or null. */
  show(question) {
    this.root.hidden = !question;
    if (!question) return;
    if (question.id !== this.#id) this.#begin(question);
    const prompt = new Map(Object.entries(question.prompt ?? {}));
    const beliefs = new Map(Object.entries(question.beliefs));
    question.options.forEach((option, index) => {
      this.#showOption(this.list.children[index], prompt.get(option), beliefs.get(option), question.answer === option);
    });
    const imagining = prompt.size > 0 && !question.reading;
    const ending = question.answer === null ? OUTCOMES[question.outcome] : `Answer: ${question.answer}`;
    this.root.dataset.phase = !question.open ? "ended" : imagining ? "imagining" : "reading";
    setText(this.phase, !question.open ? ending : imagining ? "Imagine now" : prompt.size ? "Find your answer" : "Relax");
    setText(this.round, question.open ? `Round ${question.round}` : "");
    this.time.style.width = `${prompt.size ? 100 * Math.min(1, question.seconds / question.longest_round) : 0}%`;
    if (question.aloud) this.#speak(question, imagining, ending);
    this.#wasImagining = imagining;
    this.#wasOpen = question.open;
  }

  #begin(question) {
    this.#id = question.id;
    this.#spoken = "";
    this.#wasOpen = false;
    setText(this.title, question.text || "Choose one");
    const count = question.options.length;
    const columns = count <= 3 ? count : count === 4 ? 2 : Math.ceil(Math.sqrt(count > 12 ? 2 * count : count));
    this.list.style.setProperty("--columns", columns);
    this.list.style.setProperty("--rows", Math.ceil(count / columns));
    this.title.style.setProperty("--shrink", Math.min(1, (TITLE_LETTERS / Math.max(question.text.length, 1)) ** 0.4));
    // Usual options share a size. A long one is smaller, so that it does not shrink the others.
    const usual = question.options.filter((option) => option.length <= USUAL_LETTERS);
    this.list.replaceChildren(...question.options.map((option) => optionCard(option, [option, ...usual])));
    if (question.aloud && question.open) say(question.text);
  }

  #showOption(card, movement, belief, isAnswer) {
    if (movement && movement !== "rest" && !this.#movements.includes(movement)) this.#movements.push(movement);
    card.dataset.colour = !movement ? "" : movement === "rest" ? "rest" : this.#movements.indexOf(movement) % COLOURS;
    card.classList.toggle("answer", isAnswer);
    card.querySelector("path").setAttribute("d", movement ? symbolFor(movement) : "");
    setText(card.querySelector(".movement span"), movement ? movementName(movement) : "");
    card.querySelector(".belief").ariaValueNow = Math.round(100 * belief);
    card.querySelector("i").style.width = `${100 * belief}%`;
  }

  // Each changed prompt is spoken, and a tone says when to begin.
  #speak(question, imagining, ending) {
    const words = question.prompt ? promptInWords(question.options, question.prompt) : this.#spoken;
    if (words !== this.#spoken) say(words, this.#spoken !== "");
    this.#spoken = words;
    if (imagining && !this.#wasImagining) beep(BEGIN_HZ);
    if (this.#wasOpen && !question.open) say(ending, true);
  }
}
