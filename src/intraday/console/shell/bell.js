// Ringing while an alarm awaits acknowledgement, for those who ask for it.

import { el } from "../parts/dom.js";
import { checkbox } from "../parts/form.js";
import { alarms } from "../platform/alarms.js";
import { preference } from "../platform/storage.js";

const REPEAT_MS = 10_000;
const NOTES_HZ = [880, 660, 880];
const NOTE_SECONDS = 0.18;

const wanted = preference("ring");

export function bellSwitch() {
  const node = checkbox("Ring", "ring", wanted.read() !== null);
  const box = node.querySelector("input");
  const muted = el("small", { hidden: true }, "Click to allow sound");
  let audio = null;

  /** After a reload, a browser may keep a page silent until it has been used. */
  function prepare() {
    if (box.checked) {
      audio ??= Object.assign(new AudioContext(), { onstatechange: prepare });
      if (audio.state === "suspended") audio.resume();
    }
    muted.hidden = !box.checked || audio.state === "running";
  }

  function sound() {
    const [tone, volume] = [new OscillatorNode(audio), new GainNode(audio, { gain: 0.2 })];
    NOTES_HZ.forEach((hz, index) => tone.frequency.setValueAtTime(hz, audio.currentTime + index * NOTE_SECONDS));
    tone.connect(volume).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + NOTES_HZ.length * NOTE_SECONDS);
  }

  const ring = () => box.checked && audio.state === "running" && alarms.unacknowledged.length > 0 && sound();

  box.addEventListener("change", () => {
    wanted.write(box.checked ? "on" : null);
    prepare();
    if (box.checked) sound(); // so that the volume can be tried
  });
  for (const use of ["click", "keydown"]) addEventListener(use, () => muted.hidden || prepare());
  alarms.addEventListener("raised", ring);
  setInterval(ring, REPEAT_MS);
  prepare();
  return [muted, node];
}
