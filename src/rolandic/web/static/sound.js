// Speech, tones and the call for help. A browser is silent until its page has been clicked or typed in.

let audio = null;
let alarm = null;

export const maySound = () => navigator.userActivation?.hasBeenActive ?? true;

export const hasVoice = () => window.speechSynthesis?.getVoices().length > 0;

/** Say `text` after what is being said, or with `interrupt` in its place. */
export function say(text, interrupt = false) {
  if (!window.speechSynthesis || !text) return;
  if (interrupt) speechSynthesis.cancel();
  const utterance = new SpeechSynthesisUtterance(text);
  // Some voices send their text to a server, and what a person says is private.
  const local = speechSynthesis.getVoices().filter((voice) => voice.localService);
  const language = navigator.language.slice(0, 2);
  utterance.voice = local.find((voice) => voice.default) ?? local.find((voice) => voice.lang.startsWith(language)) ?? local[0] ?? null;
  speechSynthesis.speak(utterance);
}

function context() {
  audio ??= new AudioContext();
  if (audio.state !== "running") audio.resume();
  return audio;
}

export function beep(hertz) {
  if (!maySound()) return;
  const tone = new OscillatorNode(context(), { frequency: hertz });
  const volume = new GainNode(audio, { gain: 0.2 });
  volume.gain.setTargetAtTime(0, audio.currentTime + 0.08, 0.03);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);
}

/** Two tones in turn. No timer drives them, since a browser slows the timers of a hidden page. */
export function soundAlarm(on) {
  if (on && !alarm && maySound()) {
    const tone = new OscillatorNode(context(), { type: "triangle", frequency: 800 });
    const swing = new OscillatorNode(audio, { type: "square", frequency: 1 });
    swing.connect(new GainNode(audio, { gain: 130 })).connect(tone.frequency);
    tone.connect(new GainNode(audio, { gain: 0.6 })).connect(audio.destination);
    alarm = [tone, swing];
    for (const oscillator of alarm) oscillator.start();
  } else if (!on && alarm) {
    for (const oscillator of alarm) oscillator.stop();
    alarm = null;
  }
}
