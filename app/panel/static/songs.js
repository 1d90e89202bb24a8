// The list of songs: the bar that steps through it, and the dialog in which it is edited.
import { $, isPressed, make, notice, setPressed, setText } from "./dom.js";
import { request } from "./link.js";

export class Songs {
  #refresh;
  #songs = { list: [], chosen: null, trouble: null };
  /** By the songs' ids. A row is kept, because one that is made anew loses the focus and what is being typed. */
  #rows = new Map();
  #sending = Promise.resolve();

  constructor(refresh) {
    this.#refresh = refresh;
    $("previous-song").onclick = () => this.#send({ step: -1 });
    $("next-song").onclick = () => this.#send({ step: 1 });
    $("no-song").onclick = () => this.#choose(null);
    $("edit-songs").onclick = () => this.#setEditing(!isPressed($("edit-songs")));
    $("close-songs").onclick = () => $("songs").close();
    $("songs").onclose = () => $("open-songs").blur(); // So that the space bar taps again.
    $("open-songs").onclick = () => {
      this.#setEditing(!this.#songs.list.length);
      setText($("songs-trouble"), this.#songs.trouble ?? "");
      $("songs").showModal();
      $("song-list").querySelector("[aria-current] .choose")?.focus();
      refresh();
    };
    const fields = new SongFields("New song");
    $("new-song").append(fields.name, fields.bpm, make("button", { className: "primary" }, "Add"));
    $("new-song").onsubmit = async (event) => {
      event.preventDefault();
      const song = fields.song;
      $("new-song").reset();
      fields.name.focus();
      if (!(await this.#send({ add: song }))) fields.show(song);
    };
  }

  setUp(songs) {
    if (songs.trouble !== this.#songs.trouble) setText($("songs-trouble"), songs.trouble ?? "");
    const { list, chosen } = (this.#songs = songs), index = list.findIndex(({ id }) => id === chosen);
    $("previous-song").disabled = index <= 0;
    $("next-song").disabled = index === list.length - 1;
    $("no-song").disabled = index < 0;
    setText($("song-name"), index < 0 ? "Songs…" : `${index + 1}. ${list[index].name}`);

    const focused = document.activeElement, shown = [...$("song-list").children];
    this.#rows = new Map(list.map(({ id }) => [id, this.#rows.get(id) ?? this.#newRow(id)]));
    const items = [...this.#rows.values()].map(({ item }) => item);
    list.forEach((song, place) => this.#rows.get(song.id).show(song, place, list.length, song.id === chosen));
    if (items.length !== shown.length || items.some((item, place) => item !== shown[place])) {
      $("song-list").replaceChildren(...items);
      focused?.focus();
    }
  }

  showTarget(bpm) {
    setText($("song-bpm"), bpm ? `${Number(bpm.toFixed(1))} BPM` : "");
  }

  #newRow(id) {
    return new SongRow({
      choose: () => this.#choose(id),
      edit: (song) => this.#send({ edit: id, ...song }),
      move: (by) => this.#send({ move: id, by }),
      remove: () => this.#send({ remove: id }),
    });
  }

  #setEditing(isEditing) {
    setPressed($("edit-songs"), isEditing);
    $("songs").classList.toggle("editing", isEditing);
  }

  async #choose(id) {
    if (await this.#send({ choose: id })) $("songs").close();
  }

  /** One after the other, so that they take effect in order. Gives whether it was done. */
  #send(order) {
    return (this.#sending = this.#sending.then(async () => {
      const failure = await request("/songs", "POST", order).then(() => null, (error) => error.message);
      if ($("songs").open) setText($("songs-trouble"), failure ?? this.#songs.trouble ?? ""); // It covers the notices.
      else if (failure) notice(failure);
      await this.#refresh();
      return !failure;
    }));
  }
}

class SongFields {
  constructor(label) {
    this.name = make("input", { required: true, maxLength: 100, placeholder: label, ariaLabel: label, autocomplete: "off" });
    this.bpm = make("input", { type: "number", min: 40, max: 240, step: "any", placeholder: "BPM", ariaLabel: `${label}'s tempo` });
  }

  get song() {
    return { name: this.name.value, bpm: this.bpm.value ? this.bpm.valueAsNumber : null };
  }

  show({ name, bpm }) {
    this.name.value = name;
    this.bpm.value = bpm ?? "";
  }
}

class SongRow {
  #fields = new SongFields("Song");
  #title = make("span");
  #tempo = make("span");
  #up;
  #down;
  #shown = null;

  constructor({ choose, edit, move, remove }) {
    const { name, bpm } = this.#fields, button = (ariaLabel, sign, onclick) => make("button", { ariaLabel, onclick }, sign);
    name.onchange = bpm.onchange = () => name.reportValidity() && bpm.reportValidity() && edit(this.#fields.song);
    this.#up = button("Move up", "↑", () => move(-1));
    this.#down = button("Move down", "↓", () => move(1));
    const removing = button("Remove", "×", () => confirm(`Remove "${this.#shown.name}"?`) && remove());
    this.item = make(
      "li",
      {},
      make("button", { className: "choose", onclick: choose }, this.#title, this.#tempo),
      make("div", { className: "fields" }, name, bpm, this.#up, this.#down, removing),
    );
  }

  show(song, place, count, isChosen) {
    if (song.name !== this.#shown?.name) this.#fields.name.value = song.name;
    if (song.bpm !== this.#shown?.bpm) this.#fields.bpm.value = song.bpm ?? "";
    this.#shown = song;
    setText(this.#title, `${place + 1}. ${song.name}`);
    setText(this.#tempo, String(song.bpm ?? ""));
    this.item.ariaCurrent = isChosen ? "true" : null;
    this.#up.disabled = place === 0;
    this.#down.disabled = place === count - 1;
  }
}
