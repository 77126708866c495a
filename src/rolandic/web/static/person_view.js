// The view for the person in the cap: few words, large, and no chart.
import { showScan } from "./bridge.js";
import { byId, html, movementName, setText, svg } from "./common.js";
import { QuestionView } from "./question_view.js";
import { beep, say } from "./sound.js";

const CM = 100;
const CHIME_HZ = 660;
const at = ([x, y]) => `${CM * x} ${-CM * y}`;

function drawRoom(room) {
  const picture = byId("room");
  picture.toggleAttribute("hidden", !room);
  if (!room) return picture.replaceChildren();
  if (!picture.children.length) {
    const corners = room.walls.flat();
    const [xs, ys] = [corners.map(([x]) => CM * x), corners.map(([, y]) => -CM * y)];
    const [left, top] = [Math.min(...xs) - 10, Math.min(...ys) - 10];
    picture.setAttribute("viewBox", `${left} ${top} ${Math.max(...xs) + 10 - left} ${Math.max(...ys) + 10 - top}`);
    picture.append(
      svg("circle", { class: "goal", cx: CM * room.goal[0], cy: -CM * room.goal[1], r: 60 }),
      svg("path", { class: "wall", d: room.walls.map(([start, end]) => `M${at(start)}L${at(end)}`).join("") }),
      svg("path", { class: "rider", d: "M0-38 28 28 0 14-28 28Z" }),
    );
  }
  const [x, y, degrees] = room.chair;
  picture.lastChild.setAttribute("transform", `translate(${at([x, y])}) rotate(${degrees})`);
  picture.ariaLabel = `The simulated chair, ${room.doors_passed ? "through" : "before"} the door`;
}

export class PersonView {
  #question = new QuestionView(byId("person-question"));
  #speech = null;
  #notice = "";
  #gameAddress = null;

  /** `onFrame` is given each frame that this view adds. */
  constructor(onFrame) {
    this.onFrame = onFrame;
  }

  /** `use` is the server's view of the stage, or nothing at another stage. */
  show(use, player) {
    this.#showGame(use, player);
    this.#question.show(use?.question ?? null);
    if (!use) {
      this.#speech = null;
      return;
    }
    const { notice, speech, question } = use;
    const playing = use.holder === "play" && !question;
    byId("person-view").dataset.tone = question || playing ? "calm" : notice.tone;
    byId("game").hidden = !playing;
    byId("notice").hidden = Boolean(question) || playing;
    setText(byId("headline"), notice.headline);
    setText(byId("detail"), notice.detail);
    byId("heard").hidden = playing || Boolean(question) || use.holder === "talk";
    setText(byId("heard"), use.heard ? `Heard: ${movementName(use.heard)}` : "");
    setText(byId("person-signal"), playing ? "" : use.signal);
    byId("hold").hidden = use.hold === null || Boolean(question);
    byId("hold").classList.toggle("small", use.holder !== "talk");
    setText(byId("hold-words"), use.hold_words);
    byId("hold-bar").style.width = `${100 * (use.hold ?? 0)}%`;
    showScan(byId("person-scan"), use.scan);
    drawRoom(use.chair?.room);
    if (this.#speech !== null && speech.number !== this.#speech) {
      beep(CHIME_HZ); // which is heard even where the browser has no voice
      say(speech.text, true);
    }
    this.#speech = speech.number;
    const words = `${notice.headline}. ${notice.detail}`;
    if (use.preferences.aloud && use.holder !== "talk" && words !== this.#notice) say(words, true);
    this.#notice = words;
  }

  // The frame stays while the menu is open, so that the game goes on where it was.
  #showGame(use, player) {
    const settings = use?.current === "play" && { port: use.game.port, player, by: use.game.by_questions ? "questions" : "commands" };
    const address = settings ? `/game/?${new URLSearchParams(settings)}` : null;
    if (address === this.#gameAddress) return;
    this.#gameAddress = address;
    byId("game").replaceChildren(...(address ? [this.onFrame(html("iframe", { src: address, title: "The game Downstream" }))] : []));
  }
}
