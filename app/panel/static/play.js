// The Play view.
import { Meter, controlFor } from "./controls.js";
import { $, REFERENCE_FILES, clockText, fill, isPressed, make, pickFile, reporting, setPressed, setText } from "./dom.js";
import { Keyboard } from "./keyboard.js";
import { request, upload } from "./link.js";
import { PresetDialog, presetTitle } from "./presets.js";
import { Roll } from "./roll.js";

const UP = 0, EASED = -1, KEPT_S = 15, MOST_NOTES = 2000, HOT_LOAD = 0.7, NOW_SHARE = 0.97, FRAME_S = 0.012;

/** Turns the moves of keys into notes. */
class Trail {
  notes = [];
  #held = new Map();

  add(moves, nowS) {
    for (const [timeS, key, velocity] of moves) {
      const held = this.#held.get(key);
      if (velocity === EASED) {
        if (held) held.easedS = timeS;
        continue;
      }
      if (held) held.endS = timeS;
      this.#held.delete(key);
      if (velocity === UP) continue;
      this.notes.push({ startS: timeS, endS: Infinity, key, velocity });
      this.#held.set(key, this.notes.at(-1));
    }
    this.notes = this.notes.filter((note) => note.endS > nowS - KEPT_S).slice(-MOST_NOTES);
  }
}

export class PlayView {
  #link;
  #refresh;
  #keyboard;
  #presetDialog;
  #lastPreset = null;
  #roll = new Roll($("live-roll"));
  #level = new Meter($("play-level"), "Level");
  #load = new Meter($("load"), "Load");
  #controls = new Map();
  #declared = "";
  #setup = { styles: [] };
  #played = new Trail();
  #sounded = new Trail();
  #isSpaceDown = false;
  #learning = null;
  #drawnS = -Infinity;

  constructor(link, refresh) {
    this.#link = link;
    this.#refresh = refresh;
    this.#keyboard = new Keyboard($("keyboard"), (key, velocity) => link.send("key", key, velocity));
    this.#presetDialog = new PresetDialog(refresh);
    const selects = { midi_port: $("midi-port"), preset: $("preset"), corpus: $("corpus"), style: $("style") };
    for (const [name, select] of Object.entries(selects)) {
      select.onchange = () => this.#choose(select, async () => ({ [name]: select.value || null }));
      select.onfocus = refresh; // A keyboard or a piano may have been added.
      // An open list swallows the release of a key.
      select.onpointerdown = () => this.leave();
      select.addEventListener("keydown", (event) => /^(Arrow|Enter|Space|F4)/.test(event.code) && this.leave());
    }
    $("open-presets").onclick = () => {
      this.leave();
      this.#presetDialog.open(this.#lastPreset);
    };
    $("add-reference").onclick = () => pickFile(REFERENCE_FILES, (file) => this.#learn(file));
    $("record").onclick = reporting(() => request("/choice", "POST", { recording: !isPressed($("record")) }));
    $("panic").onclick = () => this.#panic();
    $("pedal").onclick = () => this.#pedal(!isPressed($("pedal")));
    $("octave-down").onclick = () => this.#keyboard.shift(-1);
    $("octave-up").onclick = () => this.#keyboard.shift(1);
  }

  restart() {
    this.#played = new Trail();
    this.#sounded = new Trail();
    this.leave();
  }

  setUp(setup) {
    this.#setup = setup;
    this.#showChoices();
    this.#presetDialog.setUp(setup.presets);
    showTakes(setup.takes);
    if (JSON.stringify(setup.controls) === this.#declared) return;
    this.#declared = JSON.stringify(setup.controls);
    this.#controls = new Map(
      setup.controls.map((each) => [each.name, controlFor(each, (value) => this.#link.send("set", each.name, value))]),
    );
    $("controls").replaceChildren(...[...this.#controls.values()].map((control) => control.element));
  }

  update(state) {
    this.#played.add(state.played, state.time_s);
    this.#sounded.add(state.sounded, state.time_s);
    if (state.has_let_go) this.leave(); // The engine did, since this page had stalled.
    if ($("play-view").hidden) return;
    this.#keyboard.showDown(state.keys_down);
    for (const [name, control] of this.#controls) control.follow(state.values[name] ?? control.value);
    // A keyboard can change these too.
    for (const name of ["style", "preset"]) {
      if (!$(name).ariaBusy && $(name).value !== (state[name] ?? "")) $(name).value = state[name] ?? "";
    }
    this.#lastPreset = state.preset ?? this.#lastPreset;
    const description = this.#learning ?? this.#setup.styles.find(({ id }) => id === state.style)?.description;
    const unlisted = state.style ? "A style that is not in the list." : "No style.";
    setText($("style-hint"), description?.replace(/([^.…])$/, "$1.") ?? unlisted);
    this.#level.showLevel(state);
    this.#load.show(state.load, `${(100 * state.load).toFixed(1)} %`, state.load > HOT_LOAD);
    setText($("counts"), `${count(state.voices, "voice")} · ${count(state.xruns, "dropout")}`);
    setPressed($("record"), state.recorded_s !== null);
    setText($("record"), state.recorded_s === null ? "Record" : `Stop ${clockText(state.recorded_s)}`);
  }

  draw(nowS) {
    // An empty roll does not move, so it is drawn seldom.
    if (Math.abs(nowS - this.#drawnS) < (this.#played.notes.length ? FRAME_S : 0.25)) return;
    this.#drawnS = nowS;
    this.#roll.draw(this.#played.notes, this.#sounded.notes, nowS - NOW_SHARE * this.#roll.spanS, nowS);
  }

  keyDown(event) {
    if ($("presets").open) return;
    if (event.code === "Escape") return this.#panic();
    const isPedal = event.code === "Space" && !event.target.closest("button, select, [type=checkbox]");
    const octaves = { KeyZ: -1, KeyX: 1 }[event.code];
    if (!(this.#keyboard.keyDown(event) || isPedal || octaves)) return;
    event.preventDefault(); // Or a list that has the focus would jump to that letter.
    if (octaves && !event.repeat) this.#keyboard.shift(octaves);
    if (isPedal && !event.repeat) this.#pedal((this.#isSpaceDown = true));
  }

  keyUp(event) {
    this.#keyboard.keyUp(event);
    if (event.code === "Space" && this.#isSpaceDown) this.#pedal((this.#isSpaceDown = false));
  }

  leave() {
    this.#keyboard.letGo();
    if (isPressed($("pedal"))) this.#pedal(false);
  }

  #showChoices() {
    const { midi_ports: ports, midi_port: port, corpora, corpus, styles, presets } = this.#setup;
    const pairs = (names) => [...new Set(names)].filter(Boolean).map((name) => [name, name]);
    const unlessBusy = (select, value) => (select.ariaBusy ? select.value : value);
    $("midi-field").hidden = !ports;
    fill($("midi-port"), [["", "Every keyboard"], ...pairs([...(ports ?? []), port])], unlessBusy($("midi-port"), port ?? ""));
    const playable = presets.filter((each) => each.can_play).map((each) => [each.name, presetTitle(each)]);
    fill($("preset"), [["", playable.length ? "Not saved" : "None yet"], ...playable], $("preset").value);
    $("preset").options[0].disabled = true;
    fill($("corpus"), pairs([...corpora, corpus]), unlessBusy($("corpus"), corpus));
    fill($("style"), [["", "As you play"], ...styles.map(({ id, name }) => [id, name])], $("style").value);
  }

  #pedal(isDown) {
    setPressed($("pedal"), isDown);
    this.#link.send("pedal", isDown);
  }

  #panic() {
    this.leave();
    this.#link.send("panic");
  }

  /** A recording takes seconds. */
  async #learn(file) {
    this.#learning = `Learning from ${file.name}…`;
    await this.#choose($("style"), async () => ({ style: await upload("/references", file) }));
    this.#learning = null;
  }

  async #choose(select, choice) {
    select.ariaBusy = "true";
    await reporting(async () => request("/choice", "POST", await choice()))();
    await this.#refresh();
    select.ariaBusy = null;
    this.#showChoices();
  }
}

/** Links that are the same are left as they are, since one may have the focus or be half clicked. */
function showTakes(names) {
  if ($("takes").textContent === names.join("")) return;
  const links = names.map((name) => make("a", { href: `/takes/${encodeURIComponent(name)}`, download: name }, name));
  $("takes").replaceChildren(...links.map((link) => make("li", {}, link)));
}

const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
