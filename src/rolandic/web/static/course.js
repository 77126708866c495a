// Draws the practice course. The server drives it, with the wheelchair bridge's own steering.
import { showScan } from "./bridge.js";
import { byId, setText, showSetting, svg } from "./common.js";

const CM = 100, LONGEST_TRAIL = 4000; // the drawing is in centimetres, with y upwards
const at = ([x, y]) => `${(CM * x).toFixed(1)} ${(-CM * y).toFixed(1)}`;
const set = (element, name, value) => element.getAttribute(name) === value || element.setAttribute(name, value);
let doors = null, trail = [], seconds = 0, toneId = null, audio = null;

function build({ walls, doors: middles, goal }) {
  const corners = walls.slice(0, 4).map(([start]) => at(start));
  doors = middles.map((middle) => svg("path", { class: "door", d: `M${at(middle)}m-22 10 22-20 22 20` }));
  byId("scenery").replaceChildren(
    svg("path", { class: "floor", d: `M${corners.join("L")}Z` }),
    svg("circle", { class: "goal", cx: CM * goal[0], cy: -CM * goal[1], r: CM * goal[2] }),
    svg("path", { class: "wall", d: walls.map(([start, end]) => `M${at(start)}L${at(end)}`).join("") }),
    ...doors,
  );
}

function play(notes) {
  audio ??= new AudioContext();
  if (audio.state !== "running") return void audio.resume(); // a browser is silent until the page is clicked
  let start = audio.currentTime;
  for (const [hertz, length] of notes) {
    const tone = new OscillatorNode(audio, { frequency: hertz }), level = new GainNode(audio, { gain: 0.25 });
    level.gain.setTargetAtTime(0, start + length - 0.03, 0.008);
    tone.connect(level).connect(audio.destination);
    tone.start(start);
    tone.stop((start += length));
  }
}

// `fresh` is false when the answer is too old to trust. The course is silent beside a bridge, which has its own tones.
export function showCourse(course, fresh, bridge) {
  if (!course) return;
  const riding = bridge?.state === "armed", live = fresh && !riding;
  if (!doors) build(course.room);
  const [x, y, degrees] = course.chair, place = at([x, y]), { settings, scan } = course.pilot;
  if (course.seconds < seconds) trail = [];
  seconds = course.seconds;
  if (trail.at(-1) !== place) trail = [...trail.slice(-LONGEST_TRAIL), place];
  // The view turns with the chair, so that left on the screen is the rider's left.
  set(byId("world"), "transform", `rotate(${(-degrees).toFixed(1)}) translate(${at([-x, -y])})`);
  set(byId("chair"), "transform", `translate(${place}) rotate(${degrees.toFixed(1)})`);
  set(byId("trail"), "points", trail.join(" "));
  doors.forEach((door, index) => set(door, "class", `door ${index < course.passed ? "passed" : ""}`));
  setText(byId("time"), `${course.seconds.toFixed(0)} s`);
  setText(byId("bumps"), `${course.bumps}`);
  setText(byId("hint"), live ? course.hint : riding ? "The course waits while the real chair is armed." : "The chair is stopped.");
  showScan(byId("course-scan"), live ? scan : null);
  showSetting(byId("drive"), settings.drive);
  showSetting(byId("sensors"), settings.ranges);
  showSetting(byId("use-clench"), settings.switch === "clench");
  if (toneId !== null && toneId !== course.tone.id && live && !bridge) play(course.tone.notes);
  toneId = course.tone.id;
}
