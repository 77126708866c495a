// The practice course. As with a real chair, only a live command moves it.
import { byId, setText, svg } from "./common.js";

const GATES = ["left", "right", "rest", "left", "right", "rest", "left"];
const WIDTH = 800, SPACING = 130, DOOR = 230, CHAIR = 34, REST_SECONDS = 3;
const SIDEWAYS = 130, FORWARD = 70; // per second
const FINISH = (GATES.length + 0.6) * SPACING;
const HEADINGS = { left: -1, right: 1, ahead: 0 };

// Classes called left and right steer that way; the others take what is free, in their order.
function assignControls(commands) {
  const named = (name) => ["left", "right"].includes(name.toLowerCase());
  const free = ["left", "right"].filter((side) => !commands.some((name) => name.toLowerCase() === side));
  return new Map(commands.map((name) => [name, named(name) ? name.toLowerCase() : (free.shift() ?? "ahead")]));
}

const wallAt = (index) => (index + 1) * SPACING;
const doorOf = (kind) => ({ left: [0, DOOR], right: [WIDTH - DOOR, WIDTH], rest: [0, WIDTH] })[kind];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

export class Game {
  constructor() {
    this.setCommands([]);
  }

  setCommands(commands) {
    this.controls = assignControls(commands);
    // A model with one command can only go one way.
    const sides = [...this.controls.values()];
    this.kinds = GATES.map((kind) => (kind === "rest" || sides.length !== 1 ? kind : sides[0]));
    this.build();
    this.restart();
  }

  restart() {
    Object.assign(this, { x: WIDTH / 2, y: 0, angle: 0, passed: 0, seconds: 0, wrong: 0, rested: 0, trail: [] });
    this.started = false;
    this.lastCommand = null;
  }

  classFor(kind) {
    return [...this.controls].find(([, control]) => control === kind)?.[0] ?? kind;
  }

  build() {
    const line = (name, from, to, y) => svg("path", { class: name, d: `M${from} ${-y}H${to}` });
    let tiles = "";
    for (let x = 50; x < WIDTH; x += 50) tiles += `M${x} 200V${-FINISH - 800}`;
    for (let y = -200; y < FINISH + 800; y += 50) tiles += `M0 ${-y}H${WIDTH}`;
    this.gates = this.kinds.map((kind, index) => {
      const [from, to] = doorOf(kind), y = wallAt(index), gate = svg("g", {});
      gate.append(line(kind === "rest" ? "barrier" : "opening", from, to, y));
      if (kind !== "rest") gate.append(kind === "left" ? line("wall", to, WIDTH, y) : line("wall", 0, from, y));
      gate.append(svg("text", { x: (from + to) / 2, y: -y - 16 }, this.classFor(kind).slice(0, 16)));
      return gate;
    });
    byId("scenery").replaceChildren(
      svg("rect", { class: "floor", y: -FINISH - 800, width: WIDTH, height: FINISH + 1000 }),
      svg("path", { class: "tiles", d: tiles }),
      ...this.gates,
      line("finish", 0, WIDTH, FINISH),
      line("finish", 12, WIDTH, FINISH + 12),
    );
  }

  // `message` is null when there is no live one.
  step(message, seconds) {
    const ok = message?.state === "ok", command = ok ? message.command : null;
    const control = this.controls.get(command), wanted = this.kinds[this.passed];
    if (this.y < FINISH) {
      const closed = wanted === "rest" && this.rested < REST_SECONDS;
      const mistaken = closed || (wanted && wanted !== "rest" && control !== wanted && control !== "ahead");
      if (command !== null && command !== this.lastCommand && mistaken) this.wrong += 1;
      if (closed && ok) this.rested = command === null ? this.rested + seconds : 0;
      if (control) this.move(HEADINGS[control], seconds);
      if (this.started && message && message.state !== "paused") this.seconds += seconds;
    }
    this.lastCommand = command;
    this.draw(message);
  }

  move(heading, seconds) {
    this.started = true;
    const kind = this.kinds[this.passed] ?? "rest", wall = wallAt(this.passed), [from, to] = doorOf(kind);
    const inDoorway = this.y > wall - CHAIR;
    const before = [this.x, this.y];
    this.x = clamp(this.x + heading * SIDEWAYS * seconds, (inDoorway ? from : 0) + CHAIR, (inDoorway ? to : WIDTH) - CHAIR);
    const open = kind === "rest" ? this.rested >= REST_SECONDS : this.x >= from + CHAIR && this.x <= to - CHAIR;
    this.y += FORWARD * seconds;
    if (this.passed < this.kinds.length) {
      if (!open) this.y = Math.min(this.y, wall - CHAIR);
      if (this.y > wall + CHAIR) Object.assign(this, { passed: this.passed + 1, rested: 0 });
    }
    const [dx, dy] = [this.x - before[0], this.y - before[1]];
    if (!dx && !dy) return;
    this.angle += ((Math.atan2(dx, dy) * 180) / Math.PI - this.angle) * Math.min(1, 8 * seconds);
    if (this.trail.length < 20000) this.trail.push(`${this.x.toFixed(1)},${-this.y.toFixed(1)}`);
  }

  hint(message) {
    const wanted = this.kinds[this.passed];
    if (this.y >= FINISH) return `Finished in ${this.seconds.toFixed(0)} s. Press R to go again.`;
    if (!message || !["ok", "artifact"].includes(message.state)) return "The chair is stopped.";
    if (wanted === "rest" && this.rested < REST_SECONDS) {
      return `Rest for ${Math.ceil(REST_SECONDS - this.rested)} s to open the barrier.`;
    }
    if (!wanted || wanted === "rest") return "The way is open: any command drives on.";
    return `Imagine “${this.classFor(wanted)}” to reach the door on the ${wanted}.`;
  }

  draw(message) {
    const set = (element, name, value) => element.getAttribute(name) === value || element.setAttribute(name, value);
    set(byId("world"), "transform", `translate(0 ${200 + this.y})`);
    set(byId("chair"), "transform", `translate(${this.x} ${-this.y}) rotate(${this.angle})`);
    set(byId("trail"), "points", this.trail.join(" "));
    this.gates.forEach((gate, index) => {
      const open = this.rested >= REST_SECONDS ? "open" : "";
      set(gate, "class", `gate ${index < this.passed ? "passed open" : index === this.passed ? `next ${open}` : ""}`);
    });
    setText(byId("gates"), `${this.passed} of ${this.kinds.length}`);
    setText(byId("time"), `${this.seconds.toFixed(0)} s`);
    setText(byId("wrong"), `${this.wrong}`);
    setText(byId("hint"), this.hint(message));
  }
}
