// Keeps the screen on. Browsers give a wake lock only to a secure page, which one on the local network is not.
// They also stay awake for a playing video, so such a page plays one, of a blank canvas.
import { $, make } from "./dom.js";

const FRAME_MS = 1000;

let isWanted = false, lock = null, painting = null;

export function keepAwake(wanted) {
  isWanted = wanted;
  update();
}

function update() {
  const isOn = isWanted && !document.hidden;
  if (navigator.wakeLock) holdLock(isOn);
  else playVideo(isOn);
}

function holdLock(isOn) {
  if (!isOn) {
    lock?.then((held) => held?.release());
    lock = null;
  } else if (!lock) {
    // The system may refuse it or take it back, as when the battery is low.
    const forget = () => void (lock === asked && (lock = null));
    const asked = (lock = navigator.wakeLock.request("screen").then((held) => Object.assign(held, { onrelease: forget }), forget));
  }
}

function playVideo(isOn) {
  const video = $("awake");
  if (!isOn) {
    clearInterval(painting);
    painting = video.srcObject = null;
    return;
  }
  if (!painting) {
    const canvas = make("canvas", { width: 16, height: 16 }), pen = canvas.getContext("2d");
    const paint = () => pen.fillRect(0, 0, canvas.width, canvas.height);
    video.srcObject = canvas.captureStream();
    paint();
    painting = setInterval(paint, FRAME_MS);
  }
  video.play().catch(() => null);
}

// A hidden page loses its lock, and some browsers give one only after a touch.
document.addEventListener("visibilitychange", update);
addEventListener("pointerup", update);
