// Use by a single switch: the focus steps through the page's buttons, and the switch presses the one that has it.
// A switch interface sends Space, Enter or a click. Holding Space turns scanning on, so that no helper is needed.
import { isTextField } from "./common.js";

const DEFAULT_SECONDS = 2, HOLD_MS = 1500;
const CONTROLS = "button, summary, input[type=checkbox], [tabindex='0']";

// The page, and the dashboard when it is inside it.
const documents = () => [document, ...[...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument).filter(Boolean)];
const stops = () => documents().flatMap((page) => [...page.querySelectorAll(page === document ? CONTROLS : "button")])
  .filter((control) => !control.disabled && !control.closest("[data-carer]") && control.checkVisibility({ visibilityProperty: true }));
const focused = () => document.activeElement?.contentDocument?.activeElement ?? document.activeElement;

export class Scanner {
  // While `suspended()`, the switch belongs to something else, such as a chair.
  constructor(toggle, suspended) {
    Object.assign(this, { toggle, suspended, seconds: DEFAULT_SECONDS, on: false, pressedAt: null, held: false });
    toggle.onclick = () => this.turn(!this.on);
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.repeat || isTextField(event.target)) return;
      this.pressedAt = event.timeStamp;
      clearTimeout(this.timer); // a slow release must not press the next button
    });
    addEventListener("keyup", (event) => {
      if (event.key !== " ") return;
      if (!this.on && this.pressedAt !== null && event.timeStamp - this.pressedAt > HOLD_MS) {
        event.preventDefault();
        this.turn(true);
      }
      this.pressedAt = null;
      this.restart();
    });
    const beside = (event) => this.on && !this.suspended() && !event.target.closest("button, input, label, select, textarea, summary");
    addEventListener("mousedown", (event) => beside(event) && event.preventDefault());
    addEventListener("click", (event) => beside(event) && focused()?.matches("button, input, summary") && focused().click());
  }

  turn(on, seconds = this.seconds) {
    Object.assign(this, { on, seconds });
    this.toggle.setAttribute("aria-pressed", on);
    this.restart();
  }

  // Give the focused button its whole time.
  restart() {
    clearTimeout(this.timer);
    for (const page of documents()) page.documentElement?.classList.toggle("scanning", this.on);
    if (this.on) this.timer = setTimeout(() => this.step(), 1000 * this.seconds);
  }

  step() {
    // During cues nothing moves, so that the eyes keep still. The switch pauses.
    const still = document.body.classList.contains("working") || this.suspended() || isTextField(focused());
    const controls = still ? [] : stops();
    controls[(controls.indexOf(focused()) + 1) % controls.length]?.focus();
    this.restart();
  }
}
