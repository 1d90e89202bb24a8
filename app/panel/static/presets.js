// The dialog in which the sound is saved as a preset, and presets are deleted.
import { $, make, setText } from "./dom.js";
import { request } from "./link.js";

export const presetTitle = ({ name, program }) => (program ? `${program}. ${name}` : name);

export class PresetDialog {
  #refresh;
  #presets = [];
  #form = $("new-preset").elements;

  constructor(refresh) {
    this.#refresh = refresh;
    $("close-presets").onclick = () => $("presets").close();
    $("presets").onclose = () => $("open-presets").blur(); // So that the space bar is the pedal again.
    this.#form.name.oninput = () => this.#showWhatSavingDoes();
    $("new-preset").onsubmit = async (event) => {
      event.preventDefault();
      const program = this.#form.program.value === "" ? null : this.#form.program.valueAsNumber;
      if (await this.#send({ save: this.#typedName, program, replace: Boolean(this.#namesake) })) $("presets").close();
    };
  }

  /** `name` is that of the preset that was played last, which is the likeliest to be saved again. */
  open(name) {
    $("new-preset").reset();
    this.#form.name.value = this.#presets.some((each) => each.name === name) ? name : "";
    this.#showWhatSavingDoes();
    setText($("presets-trouble"), "");
    $("presets").showModal();
    this.#form.name.select();
    this.#refresh();
  }

  setUp(presets) {
    if (JSON.stringify(presets) === JSON.stringify(this.#presets)) return;
    this.#presets = presets;
    $("preset-list").replaceChildren(...presets.map((preset) => this.#row(preset)));
    this.#showWhatSavingDoes();
  }

  get #typedName() {
    return this.#form.name.value.trim();
  }

  get #namesake() {
    return this.#presets.find(({ name }) => name.toLowerCase() === this.#typedName.toLowerCase());
  }

  #showWhatSavingDoes() {
    setText($("save-preset"), this.#namesake ? "Replace" : "Save");
    this.#form.program.placeholder = this.#namesake ? (this.#namesake.program ?? "None") : "Next";
  }

  /** Deleting cannot be undone, so it takes a second click. */
  #row(preset) {
    const button = make("button", { ariaLabel: `Delete ${preset.name}` }, "Delete");
    button.onclick = () => (button.textContent === "Delete" ? setText(button, "Sure?") : this.#send({ remove: preset.name }));
    const title = make("span", {}, presetTitle(preset), make("small", {}, preset.trouble));
    return make("li", { onpointerleave: (event) => event.pointerType === "mouse" && setText(button, "Delete") }, title, button);
  }

  async #send(order) {
    const trouble = await request("/presets", "POST", order).then(() => "", (error) => error.message);
    setText($("presets-trouble"), trouble);
    await this.#refresh();
    return !trouble;
  }
}
