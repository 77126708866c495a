// Draws the river, the boat and the results. It decides nothing.
import { LEFT, MOST_POINTS } from "./river.js";

const STEP_X = 110;
const STEP_Y = 112;
const MOVEMENTS = new Map(Object.entries({
  left: "Left hand", right: "Right hand", hands: "Both hands", feet: "Both feet", rest: "Relax", subtract: "Count down", move: "Move",
}));

export const byId = (id) => document.getElementById(id);
export const movementName = (name) => MOVEMENTS.get(name) ?? name;

export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** Where the boat is after `fork` forks, at the `place`th cell from the left. */
const point = (fork, place) => [(2 * place - fork) * STEP_X, -fork * STEP_Y];

function channel(fork, place, side) {
  const [x, y] = point(fork, place);
  const [toX, toY] = point(fork + 1, place + side);
  return `M${x} ${y}C${x} ${y - 60} ${toX} ${toY + 60} ${toX} ${toY}`;
}

export function drawRiver(river) {
  const channels = river.rows.flatMap((row, fork) => row.slice(1).flatMap((_, place) => [channel(fork, place, 0), channel(fork, place, 1)]));
  byId("channels").setAttribute("d", `M0 200V0${channels.join("")}`);
  byId("cells").replaceChildren(...river.rows.flatMap((row, fork) => row.map((cell, place) => {
    const [x, y] = point(fork + 1, place);
    return shape("use", { href: `#${cell}`, x, y, "data-fork": fork, "data-place": place });
  })));
  drawBoat(river);
}

/** Move the boat, and dim what it can no longer reach. */
export function drawBoat(river, points = 0) {
  const [x, y] = point(river.fork, river.place);
  byId("world").style.transform = `translate(${-x}px, ${-y}px)`;
  for (const cell of byId("cells").children) {
    const forksAhead = Number(cell.dataset.fork) - river.fork + 1;
    const across = Number(cell.dataset.place) - river.place;
    cell.classList.toggle("passed", forksAhead < 1 || across < 0 || across > forksAhead);
  }
  const { score, kind, run } = river.haul;
  setText("score", String(score));
  setText("forks", String(river.rows.length - river.fork));
  setText("level", String(river.level));
  setText("run", run ? `next +${Math.min(run + 1, MOST_POINTS)}` : "");
  byId("run-kind").setAttribute("href", run ? `#${kind ?? "pearl"}` : "#water");
  setText("points", points ? `${points > 0 ? "+" : "−"}${Math.abs(points)}` : "");
}

/** `side` is where the boat is heading, or null. `labels` and `fills` are of the left and the right sign. */
export function drawChoice({ side = null, chosen = false, labels = ["", ""], fills = [0, 0], time = 0 } = {}) {
  byId("heading").setAttribute("d", side === null ? "" : channel(0, 0, side));
  byId("heading").classList.toggle("chosen", chosen);
  byId("boat").style.transform = `rotate(${side === null ? 0 : side === LEFT ? -25 : 25}deg)`;
  ["left", "right"].forEach((name, index) => {
    setText(`${name}-sign`, labels[index]);
    byId(`${name}-sign`).style.setProperty("--fill", `${100 * fills[index]}%`);
    byId(`${name}-sign`).classList.toggle("chosen", chosen && side === index);
  });
  byId("time").style.width = `${100 * Math.min(1, time)}%`;
}

export function drawResult(river, scores, isRecord) {
  setText("stars", "★".repeat(river.stars) + "☆".repeat(3 - river.stars));
  byId("stars").ariaLabel = `${river.stars} of 3 stars`;
  setText("verdict", `${river.haul.score} of ${river.best} possible points${isRecord ? ". A new record!" : ""}`);
  byId("days").replaceChildren(...scores.days(4).map(({ day, score, stars, games }) => {
    const date = new Date(`${day}T12:00`).toLocaleDateString(undefined, { weekday: "short", day: "numeric", month: "short" });
    const row = document.createElement("tr");
    for (const text of [date, `${score} ${"★".repeat(stars)}`, games]) row.insertCell().textContent = text;
    return row;
  }));
}
