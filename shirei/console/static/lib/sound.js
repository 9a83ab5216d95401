// Short signals. A browser stays mute until somebody has touched the page.

const audio = new AudioContext();

for (const touch of ["pointerdown", "keydown"]) addEventListener(touch, () => audio.resume());

export const isMute = () => audio.state !== "running";

const NOTES = { alarm: [880, 660, 880], lost: [440, 330, 220], order: [784, 988, 1175], quake: [1397, 988, 1397, 988, 1397] };

export function signal(kind) {
  if (isMute()) return;
  NOTES[kind].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    tone.connect(new GainNode(audio, { gain: 0.25 })).connect(audio.destination);
    tone.start(audio.currentTime + index * 0.18);
    tone.stop(audio.currentTime + index * 0.18 + 0.15);
  });
}
