// A Stop acts as its key or the pointer goes down, wherever the focus is.

/** Call `stop` on pointer-down, and on a click that had none, as from a screen reader. */
export function stopButton(button, stop) {
  button.addEventListener("pointerdown", stop);
  button.addEventListener("click", (event) => event.detail === 0 && stop());
}

/**
 * `actionFor(event)` gives what a key does, or nothing if the key is free just now. A key that has an action does
 * nothing else: it presses no button, and reaches no other listener, until it has come up again.
 */
export function claimKeys(target, actionFor) {
  const down = new Set();
  const swallow = (event) => {
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  target.addEventListener("keydown", (event) => {
    const action = actionFor(event);
    if (!event.repeat) down.delete(event.code); // it may have come up in another window
    if (!action && !down.has(event.code)) return;
    swallow(event);
    down.add(event.code);
    action?.(event);
  }, { capture: true });
  target.addEventListener("keyup", (event) => down.delete(event.code) && swallow(event), { capture: true });
}
