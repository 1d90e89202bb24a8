// The connection to the engine: its state, its clock and its requests. It reconnects by itself.

const POLL_MS = 25, RETRY_MS = 700, ANSWER_MS = 4000, CLOCK_SAMPLES = 20;

export class Link {
  #socket;
  #listener;
  #offsetsS = [];
  #askedMs = null;

  /** `listener` has `opened()`, `closed(reason)`, `state(state)` and `error(text)`. */
  constructor(listener) {
    this.#listener = listener;
    this.#connect();
    setInterval(() => this.#poll(), POLL_MS);
  }

  /** The engine's time. An answer can be late but never early, so the promptest of the recent ones sets it. */
  timeS(pageMs = performance.now()) {
    return pageMs / 1000 + Math.max(...this.#offsetsS);
  }

  send(...message) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  #connect() {
    const socket = (this.#socket = new WebSocket(`ws://${location.host}/socket`));
    this.#askedMs = performance.now();
    socket.onopen = () => {
      this.#offsetsS = [];
      this.#askedMs = null;
      this.#listener.opened();
    };
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.error) return this.#listener.error(message.error);
      this.#askedMs = null;
      this.#offsetsS = [message.time_s - performance.now() / 1000 || 0, ...this.#offsetsS].slice(0, CLOCK_SAMPLES);
      this.#listener.state(message);
    };
    socket.onclose = () => this.#drop();
  }

  #poll() {
    if (document.hidden || !this.#socket) return;
    if (this.#askedMs === null) {
      this.#askedMs = performance.now();
      this.send("state");
    } else if (performance.now() > this.#askedMs + ANSWER_MS) {
      this.#drop(); // A network that has gone closes nothing.
    }
  }

  async #drop() {
    Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.#socket = null;
    this.#listener.closed("Reconnecting…");
    for (;;) {
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
      if (document.hidden) continue;
      // A socket is not told why it was refused, but a request is.
      const response = await fetch("/static/icon.svg", { signal: AbortSignal.timeout(ANSWER_MS) }).catch(() => null);
      if (response?.ok) return this.#connect();
      if (response) this.#listener.closed(await response.text().catch(() => "Reconnecting…"));
    }
  }
}

/** Throws the server's own words. */
export async function request(path, method = "GET", body = undefined) {
  const options = { method, body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(path, options).catch(() => {
    throw Object.assign(new Error("Agogic does not answer. Is it still running?"), { isOffline: true });
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const upload = async (path, file) => (await request(`${path}?name=${encodeURIComponent(file.name)}`, "POST", file)).id;

const LOOK_MS = 150;

/** Gives the job's last state. */
export async function followJob(path, onStep) {
  for (;;) {
    const state = await request(path).catch((error) => (error.isOffline ? null : Promise.reject(error)));
    if (state?.is_done || state?.error) return state;
    onStep(`${state?.step ?? "Waiting for the engine"}…`, state?.share);
    await new Promise((resume) => setTimeout(resume, LOOK_MS));
  }
}
