// The carer's side of the stage "Use it". It shows the server's view, and sends choices.
import { askForm } from "./ask_form.js";
import { byId, capital, html, movementName, setText, showSetting } from "./common.js";
import { PersonView } from "./person_view.js";
import { claimKeys, stopButton } from "./stopping.js";

const post = (path) => fetch(path, { method: "POST", keepalive: true }).catch(() => {}); // without the server, the chair stands
const stop = () => post("/stop");
const ignore = () => {};

export class UsePage {
  #use = null;
  #shown = new Map();

  /** `choose(choice, fields)` sends a choice to the server. */
  constructor(choose) {
    this.choose = choose;
    this.person = new PersonView((frame) => this.claimKeysOf(frame));
    claimKeys(window, (event) => this.#actionFor(event));
    stopButton(byId("stop"), stop);
    for (const button of document.querySelectorAll("[data-choice]:not(#connect)")) button.onclick = () => choose(button.dataset.choice);
    byId("park").onpointerdown = () => choose("chair:park");
    askForm(byId("ask"), (fields) => choose("ask", fields));
    this.#sendSettings();
    byId("full-screen").onclick = () => byId("person-view").requestFullscreen?.().catch(ignore);
    // In full screen the browser keeps Escape for itself.
    document.addEventListener("fullscreenchange", () => !document.fullscreenElement && this.#use?.chair?.state === "armed" && stop());
    addEventListener("message", (event) => {
      if (event.origin === location.origin && event.data === "stop playing" && this.#use?.current === "play") choose("use:talk");
    });
  }

  /** Whether commands reach something outside this page. Stop then has its keys, and nothing scans. */
  get isLive() {
    const use = this.#use;
    return Boolean(use) && (["keys", "programs"].includes(use.holder) || (use.chair?.phase ?? "setup") !== "setup");
  }

  /** The keys work inside this frame too. Returns the frame. */
  claimKeysOf(frame) {
    frame.addEventListener("load", () => claimKeys(frame.contentWindow, (event) => this.#actionFor(event)));
    return frame;
  }

  show(use, player) {
    this.#use = use ?? null;
    byId("use").hidden = byId("recording").hidden = !use;
    this.person.show(use, player);
    if (!use) {
      this.#shown.clear();
      if (document.fullscreenElement === byId("person-view")) document.exitFullscreen();
      return;
    }
    this.#whenChanged("offers", [use.offers, use.current], () => this.#showOffers(use));
    for (const panel of document.querySelectorAll("[data-use]")) panel.hidden = panel.dataset.use !== use.current;
    byId("stop").hidden = !this.isLive;
    this.#whenChanged("live", this.isLive, () => this.isLive && byId("stop").scrollIntoView({ block: "nearest" }));
    setText(byId("stop-key"), use.holder === "keys" ? "Esc" : "Space");
    byId("resume").hidden = !use.paused;
    setText(byId("use-problem"), use.problem);
    byId("talking").hidden = !use.can_ask;
    byId("end-question").hidden = !use.question?.open;
    byId("open-menu").hidden = Boolean(use.question?.open);
    byId("game-choice").hidden = !use.game.has_both;
    setText(byId("game-way"), use.game.by_questions ? "The boat waits at each fork, and asks which way." : "A command steers the boat at each fork. Without one, the current decides.");
    this.#showSettings(use);
    if (use.chair) this.#showChair(use.chair);
  }

  #actionFor({ key, shiftKey }) {
    if (!this.isLive) return null;
    const { holder, chair } = this.#use;
    if (key === "Escape") return stop;
    // The person's own keys land here until the carer has clicked the other program.
    if (holder === "keys") return [" ", "Enter"].includes(key) || key.startsWith("Arrow") || /^[wasd]$/.test(key) ? ignore : null;
    if (key === " ") return stop;
    // Enter alone presses nothing, so that no single key can arm the chair.
    if (key === "Enter" && chair && !shiftKey) return chair.brake === "key" ? () => post("/brake") : ignore;
    return null;
  }

  #whenChanged(name, value, draw) {
    const text = JSON.stringify(value);
    if (text !== this.#shown.get(name)) draw();
    this.#shown.set(name, text);
  }

  #showOffers({ offers, current }) {
    const list = byId("offers");
    if (!list.children.length) {
      list.append(...offers.map(({ key }) => html("button", { onclick: () => this.choose(`use:${key}`) }, html("b"), html("span"))));
    }
    offers.forEach(({ key, title, about, why_not: whyNot }, index) => {
      const button = list.children[index];
      setText(button.firstChild, title);
      setText(button.lastChild, whyNot || about);
      button.ariaPressed = key === current && !whyNot;
      button.ariaDisabled = Boolean(whyNot); // not `disabled`, so that a screen reader reaches the reason
      button.toggleAttribute("data-carer", !["talk", "play"].includes(key));
    });
  }

  #sendSettings() {
    const set = (fields) => this.choose("set", fields);
    for (const name of ["aloud", "game_by_questions", "tap", "record"]) {
      byId(name).onchange = ({ target }) => set({ [name]: target.checked });
    }
    byId("keep_mb").onchange = ({ target }) => set({ keep_mb: target.value });
    byId("save-board").onclick = () => set({ board: byId("board").value.split("\n") });
    byId("key-map").onchange = () => {
      set({ keys: Object.fromEntries([...byId("key-map").querySelectorAll("select")].map(({ name, value }) => [name, value])) });
    };
    byId("chair-setup").onchange = () => set({ chair: this.#chairForm() });
    // With the form, so that the chair is never connected by settings other than those on the screen.
    byId("connect").onclick = () => this.choose("chair:connect", { chair: this.#chairForm() });
  }

  #chairForm() {
    const saved = this.#use.preferences.chair;
    const chosen = (name) => (!byId(`chair-${name}`).disabled && byId(`chair-${name}`).value) || saved[name];
    const [port, drive, brake, speed] = ["port", "drive", "brake", "speed"].map(chosen);
    return { port, drive, brake, speed, own_speed: byId("chair-own_speed").value || null, sensors: byId("chair-sensors").checked };
  }

  #showSettings({ preferences, keys, outputs }) {
    for (const name of ["aloud", "game_by_questions", "tap", "record", "keep_mb"]) showSetting(byId(name), preferences[name]);
    showSetting(byId("board"), preferences.board.join("\n"));
    setText(byId("board-count"), `${preferences.board.length} saved`);
    this.#whenChanged("keys", Object.keys(keys.of), () => {
      byId("key-map").replaceChildren(...Object.entries(keys.of).map(([name, chosen]) => {
        const options = keys.all.map((value) => html("option", { value, selected: value === chosen }, capital(value)));
        return html("label", {}, movementName(name), html("select", { name }, ...options));
      }));
    });
    this.#whenChanged("outputs", outputs, () => {
      byId("outputs").replaceChildren(...outputs.flatMap(([kind, address]) => [html("dt", {}, kind), html("dd", {}, address)]));
    });
  }

  // Each button keeps its place, so that a second click on Park cannot land on Arm.
  #showChair(chair) {
    const { chair: chosen } = this.#use.preferences;
    byId("chair-setup").hidden = chair.phase !== "setup";
    byId("chair-orders").hidden = chair.phase === "setup";
    for (const button of byId("chair-panel").querySelectorAll("[data-choice]")) {
      button.disabled = !chair.choices.includes(button.dataset.choice.replace("chair:", ""));
    }
    byId("reset").hidden = byId("reset").disabled;
    setText(byId("chair-advice"), chair.advice);
    setText(byId("chair-problem"), chair.problem);
    this.#whenChanged("ports", chair.ports, () => {
      byId("chair-port").replaceChildren(...chair.ports.map(([value, label]) => html("option", { value, selected: value === chair.port }, label)));
    });
    const settings = { ...chosen, port: chair.port, drive: chair.drive, own_speed: chosen.own_speed ?? "" };
    for (const [name, value] of Object.entries(settings)) showSetting(byId(`chair-${name}`), value);
    byId("chair-drive").disabled = !chair.can_steer;
    byId("chair-speed").disabled = chosen.own_speed !== null && chair.port !== "simulated";
    byId("own-speed").hidden = byId("chair-sensors").parentNode.hidden = chair.port === "simulated";
  }
}
