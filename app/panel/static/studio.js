// The Studio view: what to style, and the job that does it.
import { Comparison } from "./comparison.js";
import { Slider } from "./controls.js";
import { $, PIECE_FILES, REFERENCE_FILES, copied, fill, notice, reporting, setText, showFile, takeFiles, withoutEnding } from "./dom.js";
import { followJob, request, upload } from "./link.js";
import { Scoring } from "./scoring.js";

const SCORE_ENDING = /\.(musicxml|xml|mxl)$/i;

export class StudioView {
  #comparison = new Comparison();
  #sliders = null;
  #piece = null;
  #job = null;
  #isRunning = false;
  #learning = 0;

  constructor(refresh) {
    new Scoring();
    takeFiles($("piece"), PIECE_FILES, async (file) => this.#setPiece({ id: await upload("/pieces", file), name: file.name, file: await copied(file) }));
    takeFiles($("reference"), REFERENCE_FILES, async (file) => {
      showFile($("reference"), `Learning from ${file.name}…`);
      this.#learning++;
      this.#showChoices();
      try {
        const id = await upload("/references", file);
        await refresh();
        $("studio-style").value = id;
      } finally {
        this.#learning--;
        this.#showChoices();
      }
    });
    $("studio-style").onchange = () => this.#showChoices();
    $("run").onclick = () => this.#run(() => this.#order());
    $("cancel").onclick = reporting(() => request(`/jobs/${this.#job}`, "DELETE"));
  }

  setUp({ styles, corpora, corpus, studio: { example, controls, last } }) {
    fill($("studio-style"), styles.map(({ id, name }) => [id, name]), $("studio-style").value || last.style);
    fill($("studio-corpus"), corpora.map((name) => [name, name]), $("studio-corpus").value || last.corpus || corpus);
    this.#showChoices();
    if (this.#sliders) return;
    setText($("example"), `Or try ${example}`);
    $("example").onclick = () => this.#setPiece({ id: "example", name: example });
    this.#sliders = controls.map((each) => new Slider(each, () => {}));
    for (const slider of this.#sliders) slider.follow(last[slider.input.name] ?? slider.value);
    $("studio-controls").replaceChildren(...this.#sliders.map((slider) => slider.element));
  }

  /** After a reload or a lost connection, the engine may or may not be the one that had the job. */
  async restart() {
    const kept = JSON.parse(sessionStorage.getItem("studio"));
    if (this.#isRunning || !kept) return;
    try {
      await request(`/jobs/${kept.job}`);
    } catch (error) {
      if (error.isOffline) return;
      sessionStorage.removeItem("studio");
      setText($("step"), "");
      return this.#comparison.clear();
    }
    if (this.#job === kept.job) return;
    this.#setPiece(kept.piece);
    await this.#run(async () => kept);
  }

  leave() {
    this.#comparison.pause();
  }

  draw() {
    this.#comparison.draw();
  }

  keyDown(event) {
    this.#comparison.keyDown(event);
  }

  #setPiece(piece) {
    this.#piece = piece;
    showFile($("piece"), piece.name);
    $("free-time").checked = piece.hasFreeTime ?? (piece.id === "example" || SCORE_ENDING.test(piece.name));
    this.#showChoices();
  }

  /** A built-in or learned style goes by its name, and a performance by a longer id. */
  #showChoices() {
    const option = $("studio-style").selectedOptions[0];
    if (!this.#learning) showFile($("reference"), /^[0-9a-f]{16}$/.test(option?.value) ? option.textContent : null);
    $("run").disabled = !this.#piece || this.#learning > 0;
  }

  async #order() {
    const { name, file } = this.#piece, style = $("studio-style"), hasFreeTime = $("free-time").checked;
    // The engine may have been started again since the piece was chosen.
    const id = file ? await upload("/pieces", file) : this.#piece.id;
    const values = Object.fromEntries(this.#sliders.map((slider) => [slider.input.name, slider.value]));
    const order = { piece: id, style: style.value, corpus: $("studio-corpus").value, free_time: hasFreeTime, ...values };
    const job = (await request("/jobs", "POST", order)).id;
    const kept = { job, piece: { id, name, hasFreeTime }, name: [name, style.selectedOptions[0].textContent].map(withoutEnding).join(" - ") };
    sessionStorage.setItem("studio", JSON.stringify(kept));
    return kept;
  }

  async #run(begin) {
    if (this.#isRunning) return;
    this.#isRunning = true;
    const earlier = sessionStorage.getItem("studio");
    try {
      const { job, name } = await begin();
      this.#job = job;
      $("cancel").hidden = $("progress").hidden = false;
      const state = await followJob(`/jobs/${this.#job}`, (step, share) => {
        if (share !== undefined) $("progress").value = share;
        setText($("step"), step);
      });
      if (state.is_done) await this.#comparison.show(`/jobs/${this.#job}`, name);
      else if (earlier) sessionStorage.setItem("studio", earlier); // Its result is still the one that is shown.
      setText($("step"), state.error ?? ["Done.", ...state.warnings].join(" "));
    } catch (error) {
      setText($("step"), "");
      notice(error.message);
    }
    this.#isRunning = false;
    $("cancel").hidden = $("progress").hidden = true;
  }
}
