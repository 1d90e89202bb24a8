// Sliders, switches and meters.
import { clamp, make, setText } from "./dom.js";

// The engine's answer to an earlier position must not pull a slider back.
const SETTLING_MS = 400;
const METER_FLOOR_DB = -60, NO_SIGNAL_DB = -80, CLIPPING_SHOWN_S = 3;

/** A parameter that is only ever 0 or 1 gets a switch. */
export function controlFor(parameter, onChange) {
  const isSwitch = parameter.is_integer && parameter.low === 0 && parameter.high === 1;
  return new (isSwitch ? Switch : Slider)(parameter, onChange);
}

function titleOf({ name, unit }) {
  const words = name.replace(new RegExp(`_${unit.replace(/\W/g, "")}$`, "i"), "").replace(/[_.]/g, " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

class Switch {
  #movedMs = -Infinity;

  constructor(parameter, onChange) {
    this.input = make("input", { type: "checkbox", name: parameter.name, checked: Boolean(parameter.default) });
    this.element = make("label", { className: "check", title: parameter.description }, this.input, titleOf(parameter));
    this.input.onchange = () => {
      this.#movedMs = performance.now();
      onChange(this.value);
    };
  }

  get value() {
    return Number(this.input.checked);
  }

  follow(value) {
    if (performance.now() > this.#movedMs + SETTLING_MS) this.input.checked = Boolean(value);
  }
}

/** Made from a `Parameter` as a plugin declares it. A double click restores its default. */
export class Slider {
  #parameter;
  #movedMs = -Infinity;

  constructor(parameter, onChange) {
    const { name, low, high, description, is_integer: isInteger } = (this.#parameter = parameter);
    const step = isInteger ? 1 : 10 ** Math.floor(Math.log10((high - low) / 60 || 1));
    const title = titleOf(parameter);
    this.input = make("input", { type: "range", name, min: low, max: high, step, ariaLabel: title });
    this.output = make("span", { ariaHidden: "true" });
    this.element = make("label", { className: "slider", title: description }, title, this.output, this.input);
    const move = (value) => {
      this.#movedMs = performance.now();
      this.#show(value);
      onChange(value);
    };
    this.input.oninput = () => move(clamp(this.input.valueAsNumber, low, high));
    this.element.ondblclick = () => move(parameter.default);
    this.#show(parameter.default);
  }

  follow(value) {
    if (value !== this.value && performance.now() > this.#movedMs + SETTLING_MS) this.#show(value);
  }

  #show(value) {
    const { low, high, unit, is_integer: isInteger } = this.#parameter;
    const isShare = low === 0 && high === 1 && !unit && !isInteger;
    this.input.value = this.value = value;
    this.input.style.setProperty("--share", `${(100 * (value - low)) / (high - low)}%`);
    const text = isShare ? `${Math.round(100 * value)} %` : `${Number(value.toPrecision(4))} ${unit}`;
    this.input.ariaValueText = this.output.textContent = text.trim().replace("-", "−");
  }
}

export class Meter {
  constructor(element, title) {
    this.element = element;
    this.text = make("span");
    this.bar = make("i");
    element.append(make("span", {}, title), this.text, make("div", {}, this.bar));
    this.show(0, "");
  }

  show(share, text, isHot = false) {
    this.bar.style.transform = `scaleX(${clamp(share, 0, 1).toFixed(3)})`;
    this.element.classList.toggle("hot", isHot);
    setText(this.text, text);
  }

  showLevel(state) {
    const text = isClipping(state) ? "clipping" : isSilent(state) ? "silent" : `−${Math.round(-state.level_db)} dB`;
    this.show(1 - state.level_db / METER_FLOOR_DB, text, isClipping(state));
  }
}

export const isClipping = (state) => state.clipped_s !== null && state.time_s - state.clipped_s < CLIPPING_SHOWN_S;
export const isSilent = (state) => state.level_db < NO_SIGNAL_DB;
