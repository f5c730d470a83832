// This script moves about a time line, by buttons, keys, the wheel and the pointer.
"use strict";

// `on` has what to call when the view has `moved`, a stretch is `selected`, or Space is pressed to `play`.
function steer(timeline, on) {
  const MIN_VIEW_SECONDS = 1, MIN_VIEW_CENTS = 500, SPARE_CENTS = 2400, MIN_DRAG_PIXELS = 6;
  const { canvas, overviewCanvas, data: { seconds, range } } = timeline;
  const width = () => timeline.to - timeline.from, span = () => timeline.high - timeline.low;
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

  function show(from, length) {
    length = clamp(length, MIN_VIEW_SECONDS, seconds);
    timeline.from = clamp(from, 0, seconds - length);
    timeline.to = timeline.from + length;
    timeline.draw();
    timeline.drawOverview();
    on.moved();
  }

  // The view may leave the contour's range by two octaves, where the voice is if the track is wrong.
  function showPitch(low, cents) {
    cents = clamp(cents, MIN_VIEW_CENTS, timeline.widestCents);
    timeline.low = clamp(low, range[0] - SPARE_CENTS, range[1] + SPARE_CENTS - cents);
    timeline.high = timeline.low + cents;
    timeline.draw();
    on.moved();
  }

  const pan = (share) => show(timeline.from + share * width(), width());
  function zoom(factor, around = timeline.from + width() / 2) {
    factor = Math.max(factor, MIN_VIEW_SECONDS / width());
    show(around - (around - timeline.from) * factor, width() * factor);
  }

  // With no pitch to zoom around, it closes in on the melody in view.
  function zoomPitch(factor, around) {
    const cents = clamp(span() * factor, MIN_VIEW_CENTS, timeline.widestCents);
    const middle = (factor < 1 ? timeline.medianCents() : undefined) ?? timeline.low + span() / 2;
    if (around !== undefined) showPitch(around - (around - timeline.low) * cents / span(), cents);
    else if (factor > 1 && cents >= range[1] - range[0]) showPitch(range[0], range[1] - range[0]);
    else showPitch(middle - cents / 2, cents);
  }

  const moves = {
    closer: () => zoom(0.5), further: () => zoom(2), earlier: () => pan(-0.5), later: () => pan(0.5),
    fewerSvaras: () => zoomPitch(2 / 3), moreSvaras: () => zoomPitch(3 / 2),
    lower: () => showPitch(timeline.low - span() / 4, span()), higher: () => showPitch(timeline.low + span() / 4, span()),
    all: () => [showPitch(range[0], range[1] - range[0]), show(0, seconds)],
  };
  for (const button of document.querySelectorAll("[data-move]")) button.addEventListener("click", moves[button.dataset.move]);
  canvas.addEventListener("keydown", (event) => {
    const action = {
      "+": moves.closer, "=": moves.closer, "-": moves.further,
      ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25),
      ArrowUp: event.shiftKey ? moves.fewerSvaras : moves.higher, ArrowDown: event.shiftKey ? moves.moreSvaras : moves.lower,
      Home: () => show(0, width()), End: () => show(seconds, width()),
      " ": on.play,
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  canvas.addEventListener("wheel", (event) => {
    const factor = Math.exp(Math.sign(event.deltaY) / 6), isZoom = event.ctrlKey || event.metaKey;
    if (isZoom && event.offsetX < Timeline.LEFT) zoomPitch(factor, timeline.centsAt(event.offsetY));
    else if (isZoom) zoom(factor, timeline.secondsAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / canvas.clientWidth);
    else return;
    event.preventDefault();
  }, { passive: false });

  let drag = null; // where it began, in pixels, and what was selected before
  const bandAt = ({ offsetX, offsetY }) => timeline.lanes.at(offsetY, timeline.secondsAt(offsetX), 4 * width() / canvas.clientWidth);
  const isFar = (event) => Math.abs(event.offsetX - drag.x) >= MIN_DRAG_PIXELS;
  const draggedSpan = (event) => [drag.x, event.offsetX].map((x) => timeline.secondsAt(x)).sort((a, b) => a - b);
  function endDrag() {
    if (drag) timeline.selection = drag.selection;
    drag = null;
    timeline.draw();
  }
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    drag = { x: event.offsetX, selection: timeline.selection };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const band = bandAt(event);
    canvas.style.cursor = band?.page || band?.kind === "annotation" ? "pointer" : "";
    canvas.title = band ? `${band.name}: ${band.label}` : "";
    if (!drag || !isFar(event)) return;
    timeline.selection = draggedSpan(event);
    timeline.draw();
  });
  canvas.addEventListener("pointercancel", endDrag);
  canvas.addEventListener("pointerup", (event) => {
    if (!drag) return;
    const dragged = isFar(event) && draggedSpan(event), band = bandAt(event);
    endDrag();
    if (dragged) on.selected({ start: dragged[0], end: dragged[1] });
    else if (band?.page) location.assign(band.page);
    else if (band?.kind === "annotation") on.selected(band);
  });
  for (const name of ["pointerdown", "pointermove"]) {
    overviewCanvas.addEventListener(name, ({ buttons, offsetX }) => {
      if (buttons === 1) show(offsetX / overviewCanvas.clientWidth * seconds - width() / 2, width());
    });
  }
  addEventListener("resize", () => show(timeline.from, width()));

  return { show, showPitch, width };
}
