// The graph of rushing and dragging. It is drawn in shares of the tempo, so Half or a new song does not flatten it.
import { COLOURS, clamp, surface } from "./dom.js";

const HISTORY_S = 120, LEAST_REACH_SHARE = 0.03, MOST_REACH_SHARE = 0.1;
const LEFT = 52, RIGHT = 12, EDGE = 10, LABEL_HEIGHT = 16;

export class History {
  #canvas;
  /** Pairs of a time and a share, which is null where the beat was lost. */
  #points = [];

  constructor(canvas) {
    this.#canvas = canvas;
  }

  clear() {
    this.#points = [];
  }

  add(points, nowS) {
    if (points.length) this.#points = [...this.#points, ...points].filter(([timeS]) => timeS > nowS - HISTORY_S);
  }

  draw(nowS, referenceBpm) {
    const { pen, width, height } = surface(this.#canvas);
    const points = this.#points.filter(([timeS]) => timeS > nowS - HISTORY_S);
    const reach = clamp(Math.max(...points.map(([, share]) => Math.abs(share))), LEAST_REACH_SHARE, MOST_REACH_SHARE);
    const x = (timeS) => width - RIGHT - ((nowS - timeS) / HISTORY_S) * (width - LEFT - RIGHT);
    const y = (share) => height / 2 - clamp(share / reach, -1, 1) * (height / 2 - EDGE);
    pen.fillStyle = COLOURS.line;
    pen.fillRect(LEFT, y(0) - 1, width - LEFT - RIGHT, 2);
    pen.fillStyle = COLOURS.dim;
    const labelled = y(0) - y(reach) < LABEL_HEIGHT ? [0] : [-reach, 0, reach];
    for (const share of referenceBpm ? labelled : []) pen.fillText((referenceBpm * (1 + share)).toFixed(1), 10, y(share));
    pen.beginPath();
    points.forEach(([timeS, share], index) => {
      if (share !== null) pen[index && points[index - 1][1] !== null ? "lineTo" : "moveTo"](x(timeS), y(share));
    });
    Object.assign(pen, { strokeStyle: COLOURS.brass, lineWidth: 3, lineJoin: "round" }).stroke();
  }
}
