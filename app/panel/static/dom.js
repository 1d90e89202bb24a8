// Small parts that the views share. Text from elsewhere only ever becomes a text node.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves the page alone when nothing has changed, which is most of the time. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setPressed(button, isPressed) {
  if (button.getAttribute("aria-pressed") !== String(isPressed)) button.setAttribute("aria-pressed", isPressed);
}

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const clockText = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** `options` are pairs of a value and its text. A list that is the same is left as it is, since it may be open. */
export function fill(select, options, value) {
  const present = [...select.options].map((option) => [option.value, option.textContent]);
  if (JSON.stringify(present) !== JSON.stringify(options)) {
    select.replaceChildren(...options.map(([key, text]) => new Option(text, key)));
  }
  if (select.value !== value && options.some(([key]) => key === value)) select.value = value;
}

const NOTICE_MS = 8000, MOST_NOTICES = 3;

export function notice(text) {
  const shown = [...$("notices").children];
  if (shown.some((line) => line.textContent === text)) return;
  shown.at(-MOST_NOTICES)?.remove();
  const line = make("p", { onclick: () => line.remove() }, text);
  $("notices").append(line);
  setTimeout(() => line.remove(), NOTICE_MS);
}

/** For an event handler whose failure the user should read. */
export const reporting = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    notice(error.message);
  }
};

const MIDI_FILES = ".mid,.midi,.kar,.rmi,.smf,audio/midi";
export const PIECE_FILES = `${MIDI_FILES},.musicxml,.xml,.mxl`, REFERENCE_FILES = `${MIDI_FILES},.agstyle,audio/*,video/*`;
export const TAKE_FILES = `${MIDI_FILES},audio/*,video/*`;

export function pickFile(accept, onFile) {
  const input = make("input", { type: "file", accept });
  input.onchange = () => input.files[0] && onFile(input.files[0]);
  input.click();
}

/** A browser refuses to send a file that has changed on the disk since it was chosen. */
export const copied = async (file) => new File([await file.arrayBuffer()], file.name);
export const withoutEnding = (name) => name.replace(/\.(midi?|kar|rmi|smf|musicxml|xml|mxl|agstyle|wav|flac|mp3|ogg|aiff?|m4a)$/i, "");

export function showFile(target, name) {
  target.dataset.invitation ??= target.lastChild.textContent;
  target.classList.toggle("filled", Boolean(name));
  setText(target.lastChild, name ?? target.dataset.invitation);
}

export function takeFiles(target, accept, onFile) {
  target.onclick = () => pickFile(accept, reporting(onFile));
  target.ondragover = () => target.classList.add("over");
  target.ondragleave = () => target.classList.remove("over");
  target.ondrop = (event) => {
    target.classList.remove("over");
    if (event.dataTransfer.files[0]) reporting(onFile)(event.dataTransfer.files[0]);
  };
}

/** Sizes a canvas to its box and clears it. Drawing is in CSS pixels. */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas, scale = devicePixelRatio;
  const [columns, rows] = [width, height].map((size) => Math.round(size * scale));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const pen = canvas.getContext("2d");
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

const styles = getComputedStyle(document.documentElement);
export const COLOURS = Object.fromEntries(
  ["well", "raised", "line", "dim", "ivory", "brass", "steel"].map((name) => [name, styles.getPropertyValue(`--${name}`)]),
);
