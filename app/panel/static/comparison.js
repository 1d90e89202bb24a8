// A piece before and after styling: two sounds that share one place in the music, and their roll.
import { drawCurves } from "./curves.js";
import { $, clamp, clockText, reporting, setPressed, setText, surface } from "./dom.js";
import { request } from "./link.js";
import { Roll } from "./roll.js";

const PLAYHEAD_SHARE = 0.25, SEEK_S = 5, SETTLING_FRAMES = 40;

export class Comparison {
  #roll = new Roll($("studio-roll"));
  #heard = $("after");
  #result = null;
  #sides = null;
  #drawn = "";
  #stillFrames = 0;

  constructor() {
    $("listen").onclick = reporting(() => this.#toggle());
    for (const side of ["before", "after"]) $(`hear-${side}`).onclick = reporting(() => this.#hear($(side)));
    $("position").oninput = () => (this.#heard.currentTime = $("position").valueAsNumber);
    $("position").onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!steps) return;
      event.preventDefault();
      this.#heard.currentTime += steps * SEEK_S;
    };
  }

  /** The position stays, so that one passage can be tried with several settings. */
  async show(job, name) {
    const [rolls, curves] = await Promise.all(["notes", "curves"].map((part) => request(`${job}/${part}.json`)));
    const writtenS = this.#heard.ended || !this.#result ? 0 : this.#movedS(this.#heard.currentTime, this.#side, 0);
    this.#result = { rolls, ...curves };
    this.#align();
    for (const side of ["before", "after"]) $(side).src = `${job}/${side}.wav`;
    this.#heard.currentTime = writtenS && writtenS < rolls[0].at(-1)[0] ? this.#movedS(writtenS, 0, this.#side) : 0;
    Object.assign($("get-midi"), { href: `${job}/styled.mid`, download: `${name}.mid` });
    Object.assign($("get-wav"), { href: `${job}/after.wav`, download: `${name}.wav` });
    $("comparing").disabled = false;
    $("empty").hidden = true;
    $("result").scrollIntoView({ block: "nearest" });
  }

  pause() {
    this.#heard.pause();
  }

  clear() {
    this.pause();
    this.#result = null;
    surface($("studio-curves"));
    for (const id of ["get-midi", "get-wav"]) $(id).removeAttribute("href");
    $("comparing").disabled = true;
    $("empty").hidden = false;
  }

  draw() {
    if (!this.#result) return;
    const { currentTime: timeS, paused } = this.#heard, durationS = this.#heard.duration || 0;
    const picture = [timeS, paused, durationS, $("studio-roll").clientWidth, $("studio-roll").clientHeight].join();
    this.#stillFrames = picture === this.#drawn ? this.#stillFrames + 1 : 0;
    this.#drawn = picture;
    if (this.#stillFrames > SETTLING_FRAMES) return;
    const spanS = this.#roll.spanS, fromS = clamp(timeS - PLAYHEAD_SHARE * spanS, -0.1, Math.max(-0.1, durationS - spanS));
    this.#roll.draw(...this.#sides.map((side) => side.notes), fromS, timeS);
    drawCurves($("studio-curves"), this.#sides, this.#result.unit, fromS, spanS, timeS);
    Object.assign($("position"), { max: durationS, value: timeS, ariaValueText: clockText(timeS) });
    $("position").style.setProperty("--share", `${(100 * timeS) / (durationS || 1)}%`);
    setText($("clock"), `${clockText(timeS)} / ${clockText(durationS)}`);
    setText($("listen"), paused ? "Play" : "Pause");
  }

  keyDown(event) {
    if (!this.#result || event.repeat || event.target.closest("select")) return;
    const button = { b: "hear-before", a: "hear-after", " ": !event.target.closest("button, [type=checkbox]") && "listen" }[event.key];
    if (!button) return;
    event.preventDefault();
    $(button).click();
  }

  /** 0 is before, and 1 after. */
  get #side() {
    return Number(this.#heard === $("after"));
  }

  /** The time at which one side reaches the place where the other is, since rubato takes them apart. */
  #movedS(timeS, from, to) {
    const { [from]: ownS, [to]: otherS } = this.#result.beats_s;
    if (from === to || !ownS.length) return timeS;
    const later = ownS.findIndex((beatS) => beatS > timeS), last = later < 0 ? ownS.length - 1 : Math.max(0, later - 1);
    const stretch = later > 0 ? (otherS[later] - otherS[last]) / (ownS[later] - ownS[last]) : 1;
    return Math.max(0, otherS[last] + stretch * (timeS - ownS[last]));
  }

  /** Puts both sides on the time of the one that is heard, so that each note lies over itself. */
  #align() {
    const { rolls, pedals_s: pedalsS, beats_s: beatsS, tempi } = this.#result, heard = this.#side;
    this.#sides = rolls.map((rows, side) => {
      const at = (timeS) => this.#movedS(timeS, side, heard);
      const notes = rows.map(([startS, lengthS, key, velocity]) => ({ startS: at(startS), endS: at(startS + lengthS), key, velocity }));
      return { notes, pedalsS: pedalsS[side].map((span) => span.map(at)), beatsS: beatsS[heard], tempi: tempi[side] };
    });
    this.#drawn = "";
  }

  #toggle() {
    return this.#heard.paused ? play(this.#heard) : this.#heard.pause();
  }

  async #hear(audio) {
    if (audio === this.#heard) return;
    const { paused } = this.#heard, currentTime = this.#movedS(this.#heard.currentTime, this.#side, 1 - this.#side);
    this.#heard.pause();
    this.#heard = Object.assign(audio, { currentTime });
    this.#align();
    for (const side of ["before", "after"]) setPressed($(`hear-${side}`), $(side) === audio);
    if (!paused) await play(audio);
  }
}

/** Being paused again before the sound has begun is no failure. */
const play = (audio) => audio.play().catch((error) => error.name === "AbortError" || Promise.reject(error));
