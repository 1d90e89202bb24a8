// Ties the views to the engine, and draws the one that is shown.
import { keepAwake } from "./awake.js";
import { $, notice, reporting, setText } from "./dom.js";
import { Link, request } from "./link.js";
import { PlayView } from "./play.js";
import { StudioView } from "./studio.js";
import { TempoView } from "./tempo.js";

const VIEWS_OF = { play: ["play", "tempo", "studio"], listen: ["tempo", "studio"], studio: ["studio"] };
const NEWS_S = 5;

let setup = null, revision = null, shown = null, isOnline = false;

const refresh = reporting(async () => {
  const found = await request("/setup");
  if (revision !== null && found.revision < revision) return;
  setup = found;
  for (const view of Object.values(views)) view.setUp(setup);
  show();
});

const link = new Link({
  opened() {
    revision = null;
    for (const view of Object.values(views)) view.restart();
  },
  closed(reason) {
    isOnline = false;
    views.tempo.restart();
    showConnection(reason);
  },
  state(state) {
    isOnline = true;
    if (state.revision !== revision) {
      revision = state.revision;
      refresh();
    }
    showConnection(state.is_lost ? "The audio device has stopped. Waiting for it to return." : null);
    if (state.time_s === undefined) return;
    for (const [timeS, text] of state.notices) if (timeS > state.time_s - NEWS_S) notice(text);
    views.play.update(state);
    views.tempo.update(state);
    const readings = state.readings.map(([plugin, name, value]) => `${plugin} ${name} ${value?.toPrecision(4) ?? "–"}`);
    setText($("readings"), readings.join("  ·  "));
  },
  error: notice,
});
const views = { play: new PlayView(link, refresh), tempo: new TempoView(link, refresh), studio: new StudioView(refresh) };

function showConnection(trouble) {
  document.body.classList.toggle("offline", Boolean(trouble));
  setText($("connection"), trouble ?? setup?.description ?? "");
}

function show() {
  if (!setup) return;
  const names = VIEWS_OF[setup.mode], name = names.find((each) => `#${each}` === location.hash) ?? names[0];
  if (shown !== views[name]) shown?.leave?.();
  keepAwake(name === "tempo");
  shown = views[name];
  document.body.dataset.view = name;
  for (const tab of document.querySelectorAll("nav a")) {
    const each = tab.hash.slice(1);
    tab.hidden = !names.includes(each);
    tab.ariaCurrent = each === name ? "page" : null;
    $(`${each}-view`).hidden = each !== name;
  }
}

function draw(frameMs) {
  requestAnimationFrame(draw);
  if (isOnline || shown === views.studio) shown?.draw(link.timeS(frameMs));
}

addEventListener("hashchange", show);
addEventListener("blur", () => views.play.leave());
// After the pointer has used a control, the space bar is the view's again. After the Tab key it is the control's.
let isPointing = false;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => (isPointing = kind === "pointerdown"), true);
addEventListener("click", (event) => event.detail && event.target.closest("button, a")?.blur());
addEventListener("change", (event) => isPointing && event.target.matches("select, [type=checkbox]") && event.target.blur());
addEventListener("keydown", (event) => event.ctrlKey || event.metaKey || event.altKey || shown?.keyDown(event));
addEventListener("keyup", (event) => views.play.keyUp(event));
// A file that misses its target must not replace the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => event.preventDefault());
requestAnimationFrame(draw);
