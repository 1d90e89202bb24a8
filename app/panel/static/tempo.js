// The Tempo view.
import { Meter, isClipping, isSilent } from "./controls.js";
import { $, COLOURS, make, setText } from "./dom.js";
import { History } from "./history.js";
import { Songs } from "./songs.js";

const FLASH_S = 0.11, RESTING_GLOW = 0.3, NO_SIGNAL_AFTER_S = 2;
// What is drawn now reaches the screen about a frame later.
const SCREEN_S = 1 / 60;
const BUTTONS = {
  h: "half", d: "double", backspace: "forget", f: "full-screen", s: "open-songs",
  n: "next-song", arrowright: "next-song", pagedown: "next-song",
  p: "previous-song", arrowleft: "previous-song", pageup: "previous-song",
};

export class TempoView {
  #link;
  #confidence = new Meter($("confidence"), "Confidence");
  #level = new Meter($("input-level"), "Level");
  #state = null;
  #history = new History($("history"));
  #songs;
  #fallen = null;
  #isListening = false;
  #signalS = 0;
  #graphedS = -Infinity;

  constructor(link, refresh) {
    this.#link = link;
    this.#songs = new Songs(refresh);
    // A tap counts when the finger lands. A click without a pointer comes from the keyboard.
    $("tap").onpointerdown = (event) => this.#tap(event);
    $("tap").onclick = (event) => event.detail || this.#tap(event);
    $("half").onclick = () => link.send("half");
    $("double").onclick = () => link.send("double");
    $("forget").onclick = () => link.send("forget taps");
    $("full-screen").hidden = !document.fullscreenEnabled;
    $("full-screen").onclick = toggleFullScreen;
  }

  restart() {
    this.#history.clear();
    this.#state = this.#fallen = null;
    this.#signalS = 0;
    showReadout(null);
  }

  leave() {
    $("songs").close();
  }

  setUp(setup) {
    this.#isListening = setup.mode === "listen";
    this.#songs.setUp(setup.songs);
  }

  update(state) {
    this.#state = state;
    this.#history.add(state.drifts, state.time_s);
    if (!isSilent(state)) this.#signalS = state.time_s;
    if ($("tempo-view").hidden) return;
    const { confidence, beats_per_bar: beats, metre } = state.tempo ?? {}, bpm = beats && state.readout?.bpm;
    showReadout(state.readout);
    this.#songs.showTarget(state.target_bpm);
    const warning = this.#warning(state);
    const text = bpm ? `${bpm.toFixed(1)} BPM in ${metre}` : "Waiting for a beat";
    setText($("tempo-text"), warning ?? text + (state.tapped_bpm ? " · counted your way" : ""));
    $("tempo-text").classList.toggle("warning", Boolean(warning));
    if ($("lamps").children.length !== (beats ?? 4)) {
      $("lamps").replaceChildren(...Array.from({ length: beats ?? 4 }, () => make("div", {}, make("i"))));
    }
    this.#confidence.show(bpm ? confidence : 0, bpm ? `${Math.round(100 * confidence)} %` : "–");
    this.#level.showLevel(state);
    $("forget").disabled = !state.tapped_bpm;
  }

  draw(nowS) {
    if (!this.#state) return;
    this.#flash(nowS + SCREEN_S);
    if (Math.abs(nowS - this.#graphedS) > 0.25) this.#history.draw((this.#graphedS = nowS), this.#state.readout?.reference_bpm);
  }

  keyDown(event) {
    if ($("songs").open) return;
    const key = event.key.toLowerCase(), button = BUTTONS[key];
    const isTap = key === "t" || (key === " " && !event.target.closest("button"));
    if (isTap || button) event.preventDefault();
    if (event.repeat) return;
    if (isTap) this.#tap(event);
    if (button) $(button).click();
  }

  #tap(event) {
    this.#link.send("tap", event.timeStamp / 1000);
  }

  #warning(state) {
    if (!this.#isListening) return null;
    if (isClipping(state)) return "The input is clipping. Turn its gain down.";
    return state.time_s - this.#signalS > NO_SIGNAL_AFTER_S ? "No signal. Check the microphone." : null;
  }

  /** A beat is announced too late to cross a network, so the page also counts one beat on from the last. */
  #flash(nowS) {
    const { beat, tempo } = this.#state;
    if (!beat || !tempo?.bpm) {
      this.#fallen = null;
    } else {
      const periodS = 60 / tempo.beat_bpm, isNext = nowS >= beat.time_s + periodS;
      const timeS = beat.time_s + isNext * periodS, position = isNext ? (beat.position % tempo.beats_per_bar) + 1 : beat.position;
      if (nowS >= timeS && timeS > (this.#fallen?.timeS ?? -Infinity) + periodS / 2) this.#fallen = { timeS, position };
      else if (this.#fallen && Math.abs(timeS - this.#fallen.timeS) < periodS / 2) this.#fallen.position = position;
    }
    const light = this.#fallen ? Math.exp((this.#fallen.timeS - nowS) / FLASH_S) : 0;
    [...$("lamps").children].forEach((lamp, index) => {
      const isLit = index + 1 === this.#fallen?.position;
      lamp.firstChild.style.opacity = isLit ? (RESTING_GLOW + (1 - RESTING_GLOW) * light).toFixed(2) : 0;
    });
    $("glow").style.setProperty("--flash", this.#fallen?.position === 1 ? COLOURS.brass : COLOURS.ivory);
    $("glow").style.opacity = (0.3 * light).toFixed(2);
  }
}

function showReadout(readout) {
  setText($("bpm"), String(readout?.whole_bpm ?? "–"));
  $("bpm").classList.toggle("waiting", !readout);
  $("drift").className = readout?.verdict ?? "";
  setText($("verdict"), readout?.verdict ?? "");
  setText($("amount"), readout?.amount.replace("-", "−") ?? "");
}

const toggleFullScreen = () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
