// A piano roll of two takes of the same notes, over a lane of their velocities.
// A note is { startS, endS, key, velocity }, with `easedS` if the styler's damper touched it. One that is held never ends.
import { COLOURS, clamp, surface } from "./dom.js";
import { isBlack, noteName } from "./keyboard.js";

export const MARGIN = 30;
const TOP = 28, LANE_SHARE = 0.26, FEWEST_KEYS = 26, GLIDE = 0.15, PAIRED_S = 2.1, EARLY_S = 0.04;

export class Roll {
  #canvas;
  #low = 48;
  #high = 84;

  constructor(canvas) {
    this.#canvas = canvas;
  }

  /** As much as stays readable at this width. */
  get spanS() {
    return clamp(this.#canvas.clientWidth / 90, 4, 14);
  }

  draw(before, after, fromS, nowS) {
    const { pen, width, height } = surface(this.#canvas), toS = fromS + this.spanS;
    [before, after] = [before, after].map((notes) => notes.filter((note) => note.startS < toS && note.endS > fromS));
    this.#frame([...before, ...after]);
    const lane = height * LANE_SHARE, floor = height - lane, row = (floor - TOP) / (this.#high - this.#low);
    const x = (timeS) => MARGIN + ((clamp(timeS, fromS, toS) - fromS) / this.spanS) * (width - MARGIN);
    const y = (key) => floor - (key + 1 - this.#low) * row;
    const level = (note) => height - 6 - (note.velocity / 127) * (lane - 14);

    for (let key = Math.ceil(this.#low); key < this.#high; key++) {
      pen.fillStyle = isBlack(key) ? COLOURS.well : "#131211";
      pen.fillRect(MARGIN, y(key), width, row);
      pen.fillStyle = COLOURS.dim;
      if (key % 12 === 0) pen.fillText(noteName(key), 6, y(key) + row / 2);
    }
    // Where rows are thin, an outline would hide what it surrounds. So it reaches into the rows beside it.
    const thickness = Math.max(2.5, row - 3), endOf = (note) => (note.endS < Infinity ? note.endS : nowS);
    const length = (note, endS) => Math.max(2, x(endS) - x(note.startS));
    pen.strokeStyle = COLOURS.steel;
    for (const note of before) pen.strokeRect(x(note.startS), y(note.key), length(note, endOf(note)), thickness + 2);
    pen.fillStyle = COLOURS.brass;
    for (const note of after) {
      const easedS = Math.min(note.easedS ?? Infinity, endOf(note)), top = y(note.key) + 1;
      pen.globalAlpha = 0.35 + (0.65 * note.velocity) / 127;
      pen.fillRect(x(note.startS), top, length(note, easedS), thickness);
      pen.fillRect(x(easedS), top + thickness / 3, x(endOf(note)) - x(easedS), thickness / 3);
    }
    pen.globalAlpha = 1;

    pen.fillStyle = COLOURS.well;
    pen.fillRect(0, floor, width, lane);
    pen.fillStyle = COLOURS.line;
    pen.fillRect(0, floor, width, 1);
    const byKey = [];
    for (const note of before) (byKey[note.key] ??= []).push(note);
    const links = new Path2D(), dots = new Path2D();
    for (const note of after.filter((each) => each.startS > fromS)) {
      const twin = byKey[note.key]?.findLast((other) => other.startS <= note.startS + EARLY_S);
      if (twin && note.startS - twin.startS < PAIRED_S) {
        links.moveTo(x(twin.startS), level(twin));
        links.lineTo(x(note.startS), level(note));
      }
      dots.moveTo(x(note.startS), level(note));
      dots.arc(x(note.startS), level(note), 2.2, 0, 2 * Math.PI);
    }
    Object.assign(pen, { strokeStyle: COLOURS.line, fillStyle: COLOURS.brass }).stroke(links);
    pen.fill(dots);
    pen.fillStyle = COLOURS.steel;
    for (const note of before) if (note.startS > fromS) pen.fillRect(x(note.startS) - 3, level(note) - 0.5, 6, 1);
    pen.fillStyle = COLOURS.dim;
    pen.fillText("ff", 8, level({ velocity: 112 }));
    pen.fillText("pp", 8, level({ velocity: 24 }));
    pen.fillRect(x(nowS), TOP, 1, height);
  }

  /** Glides to the keys that are in view, an octave at a time so that it rarely moves. */
  #frame(notes) {
    if (!notes.length) return;
    let low = 12 * Math.floor(notes.reduce((least, note) => Math.min(least, note.key), 127) / 12) - 1;
    let high = 12 * Math.floor(notes.reduce((most, note) => Math.max(most, note.key), 0) / 12) + 13;
    if (high - low < FEWEST_KEYS) [low, high] = [low - 6, high + 6];
    this.#low += GLIDE * (low - this.#low);
    this.#high += GLIDE * (high - this.#high);
  }
}
