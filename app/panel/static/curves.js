// Lanes under the Studio's roll: the pedal and the tempo, before and after.
import { COLOURS, surface } from "./dom.js";
import { MARGIN } from "./roll.js";

const PEDAL_TOP = 10, PEDAL_HEIGHT = 7, TEMPO_TOP = 48, BOTTOM = 12, LEAST_RANGE = 0.1;

/** Each side has `pedalsS` and `beatsS` on the roll's time, and a tempo from each beat to the next. */
export function drawCurves(canvas, sides, unit, fromS, spanS, nowS) {
  const { pen, width, height } = surface(canvas);
  const x = (timeS) => MARGIN + ((timeS - fromS) / spanS) * (width - MARGIN);
  const tempi = sides.flatMap((side) => side.tempi);
  const [slowest, fastest] = [Math.min, Math.max].map((pick) => tempi.reduce((found, each) => pick(found, each), tempi[0]));
  const room = Math.max(0, LEAST_RANGE * fastest - (fastest - slowest)) / 2, low = slowest - room, high = fastest + room;
  const y = (tempo) => height - BOTTOM - ((tempo - low) / (high - low)) * (height - BOTTOM - TEMPO_TOP);

  sides.forEach(({ pedalsS, beatsS, tempi: own }, index) => {
    pen.fillStyle = pen.strokeStyle = index ? COLOURS.brass : COLOURS.steel;
    for (const [fallS, riseS] of pedalsS) {
      if (riseS > fromS && fallS < fromS + spanS) {
        pen.fillRect(x(fallS), PEDAL_TOP + index * (PEDAL_HEIGHT + 3), x(riseS) - x(fallS), PEDAL_HEIGHT);
      }
    }
    pen.lineWidth = index ? 2 : 1;
    pen.beginPath();
    own.forEach((tempo, beat) => {
      if (beatsS[beat + 2] < fromS || beatsS[beat - 1] > fromS + spanS) return;
      pen.lineTo(x((beatsS[beat] + beatsS[beat + 1]) / 2), y(tempo));
    });
    pen.stroke();
  });

  pen.clearRect(0, 0, MARGIN, height);
  pen.fillStyle = COLOURS.line;
  pen.fillRect(0, TEMPO_TOP - 12, width, 1);
  pen.fillStyle = COLOURS.dim;
  pen.fillText("Ped.", 4, PEDAL_TOP + PEDAL_HEIGHT + 2);
  if (tempi.length) {
    for (const tempo of [low, high]) pen.fillText(Math.round(tempo), 4, y(tempo));
    pen.fillText(unit, 4, y((low + high) / 2));
  }
  pen.fillRect(x(nowS), 0, 1, height);
}
