// Alarm sounds. Priorities differ in the number of pulses and how often they repeat, not in pitch alone.

const PATTERNS = {
  high: { hz: 880, pulses: [0, 0.17, 0.34, 0.75, 0.92, 1.7, 1.87, 2.04, 2.45, 2.62], length: 0.12, everyS: 8 },
  medium: { hz: 660, pulses: [0, 0.35, 0.7], length: 0.2, everyS: 20 },
  low: { hz: 520, pulses: [0, 0.4], length: 0.22, everyS: 60 },
};
const audio = new AudioContext();
let sounding, playedAt, output;

/** Browsers keep a page silent until someone has clicked in it or pressed a key. */
export const isMuted = () => audio.state !== "running";
export const onMuteChange = (listener) => audio.addEventListener("statechange", listener);

for (const gesture of ["click", "keyup"]) addEventListener(gesture, () => audio.resume());

export async function test() {
  await audio.resume();
  play("medium");
}

/** Call it often, with the priority that should be sounding or with none. */
export function keepSounding(priority) {
  if (priority !== sounding) {
    output?.disconnect();
    [sounding, playedAt] = [priority, -Infinity];
  }
  if (!priority || isMuted() || performance.now() - playedAt < PATTERNS[priority].everyS * 1000) return;
  playedAt = performance.now();
  play(priority);
}

function play(priority) {
  const { hz, pulses, length } = PATTERNS[priority];
  const [tone, volume] = [new OscillatorNode(audio, { type: "triangle", frequency: hz }), new GainNode(audio, { gain: 0 })];
  const start = audio.currentTime + 0.05;
  for (const at of pulses) {
    volume.gain.setTargetAtTime(0.6, start + at, 0.006);
    volume.gain.setTargetAtTime(0, start + at + length, 0.01);
  }
  tone.connect(volume).connect(audio.destination);
  tone.start(start);
  tone.stop(start + pulses.at(-1) + length + 0.1);
  output = volume;
}
