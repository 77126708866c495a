// The carer's form for a question. Without answers of their own, it is a yes or no.
import { html } from "./common.js";

/** Fill `form`, and call `ask` with the fields of each question. `extra` goes above the button. */
export function askForm(form, ask, ...extra) {
  const text = html("input", { type: "text", maxLength: 300, required: true, autocomplete: "off", placeholder: "Are you in pain?" });
  const options = html("textarea", { rows: 2, placeholder: "yes\nno" });
  form.classList.add("ask");
  form.replaceChildren(
    html("label", {}, "Your question", text),
    html("label", {}, "Answers, one on each line", options),
    ...extra,
    html("button", {}, "Ask"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const lines = options.value.split("\n").map((line) => line.trim()).filter(Boolean);
    ask({ text: text.value.trim(), options: lines.length ? lines : ["yes", "no"] });
  });
}
