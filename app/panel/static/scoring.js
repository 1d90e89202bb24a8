// The Studio's dialog that turns a take into a score.
import { $, TAKE_FILES, copied, setText, showFile, takeFiles, withoutEnding } from "./dom.js";
import { followJob, request } from "./link.js";

export class Scoring {
  #file = null;
  #job = null;

  constructor() {
    takeFiles($("take"), TAKE_FILES, async (file) => {
      this.#file = await copied(file);
      showFile($("take"), file.name);
      $("write-score").disabled = false;
      $("score-files").hidden = true;
      setText($("score-step"), "");
    });
    $("open-scoring").onclick = () => $("scoring").showModal();
    $("close-scoring").onclick = () => $("scoring").close();
    $("scoring").onclose = () => this.#job && request(this.#job, "DELETE").catch(() => {});
    $("scoring").onkeydown = (event) => event.stopPropagation();
    $("score-hints").onsubmit = (event) => {
      event.preventDefault();
      this.#write();
    };
  }

  async #write() {
    const file = this.#file, hints = new URLSearchParams(new FormData($("score-hints")));
    hints.set("name", file.name);
    $("write-score").disabled = $("take").disabled = $("score-files").hidden = true;
    try {
      const job = (this.#job = `/jobs/${(await request(`/scores?${hints}`, "POST", file)).id}`);
      const state = await followJob(job, (step) => setText($("score-step"), step));
      setText($("score-step"), state.error ?? [`${state.summary}.`, ...state.warnings].join(" "));
      Object.assign($("get-score"), { href: `${job}/score.musicxml`, download: `${withoutEnding(file.name)}.musicxml` });
      Object.assign($("get-grid"), { href: `${job}/on-the-grid.mid`, download: `${withoutEnding(file.name)} on the grid.mid` });
      $("score-files").hidden = !state.is_done;
    } catch (error) {
      setText($("score-step"), error.message);
    }
    this.#job = null;
    $("write-score").disabled = $("take").disabled = false;
  }
}
