// This script draws a recording: the part in view on one canvas, and all of it on another.
"use strict";

function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals)), minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${`${minutes % 60}`.padStart(2, "0")}:${rest}`;
}

class Timeline {
  static LEFT = 34; // pixels, for the svaras' names
  static AXIS = 20;
  static LINE = 11; // that a svara's name needs
  static LEAST_HEIGHT = 280; // of the contour

  constructor(canvas, overviewCanvas, key, data, lanes, spectrogram) {
    const [low, high] = data.range;
    Object.assign(this, { canvas, overviewCanvas, key, data, lanes, spectrogram, cents: new Int16Array(bytesIn(data.cents).buffer) });
    Object.assign(this, { from: 0, to: data.seconds, low, high, selection: null, cursor: null });
    this.gaps = data.gaps.flatMap(({ kind, bands }) => bands.map((band) => lanes.band(kind, "", band)));
    // No view has more semitones than there is room to name, so no svara is ever left out.
    this.height = Math.max(Timeline.LEAST_HEIGHT, (high - low) / 100 * Timeline.LINE);
    this.widestCents = 100 * this.height / Timeline.LINE;
    for (const { kind } of [...lanes.all, ...this.gaps]) this.#swatch(kind).parentElement.hidden = false;
  }

  // Whatever the key explains is drawn in the very colour of its swatch.
  colour(kind) {
    return getComputedStyle(this.#swatch(kind)).backgroundColor;
  }

  style(name) {
    return getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
  }

  secondsAt(offsetX) {
    const share = (offsetX - Timeline.LEFT) / (this.canvas.clientWidth - Timeline.LEFT);
    return this.from + Math.min(Math.max(share, 0), 1) * (this.to - this.from);
  }

  centsAt(offsetY) {
    const share = (offsetY - this.lanes.height) / this.height;
    return this.high - Math.min(Math.max(share, 0), 1) * (this.high - this.low);
  }

  // This method returns the median of the pitch in view, or undefined in silence.
  medianCents() {
    const { rate, silent } = this.data;
    const sung = this.cents.subarray(this.from * rate, this.to * rate).filter((value) => value !== silent).sort();
    return sung[sung.length >> 1];
  }

  inView(bands) {
    return bands.filter(({ start, end }) => (end > this.from || start === this.from) && start < this.to);
  }

  draw() {
    const { LEFT, AXIS } = Timeline, top = this.lanes.height, bottom = top + this.height;
    this.canvas.style.height = `${bottom + AXIS}px`;
    const [context, width, height] = this.#blank(this.canvas);
    const x = (seconds) => LEFT + (seconds - this.from) / (this.to - this.from) * (width - LEFT);
    const y = (cents) => bottom - (cents - this.low) / (this.high - this.low) * this.height;
    const shade = (start, end, colour, from = top) => {
      const left = Math.max(x(start), LEFT - 2);
      context.fillStyle = colour;
      if (x(end) >= LEFT) context.fillRect(left, from, Math.max(Math.min(x(end), width) - left, 1), bottom - from);
    };
    const within = (from, to, paint) => {
      context.save();
      context.beginPath();
      context.rect(LEFT, from, width, to - from);
      context.clip();
      paint();
      context.restore();
    };
    const gaps = this.inView(this.gaps);
    within(top, bottom, () => {
      for (const { kind, start, end } of gaps) shade(start, end, this.colour(kind));
      this.spectrogram.draw(context, x, y, this.colour("spectrogram"));
    });
    this.#grid(context, width, y);
    this.#axis(context, width, height, x);
    within(0, top, () => this.lanes.draw(context, this, x));
    within(top, bottom, () => {
      context.fillStyle = this.style("ink");
      for (const { start, end, label } of gaps) {
        const left = Math.max(x(start), LEFT) + 3;
        if (left + context.measureText(label).width < x(end)) context.fillText(label, left, top + 10);
      }
      context.globalAlpha = 0.12;
      if (this.selection) shade(...this.selection, this.colour("contour"));
      context.globalAlpha = 1;
      this.#contour(context, this.from, this.to, x, y);
    });
    for (const edge of this.selection ?? []) shade(edge, edge, this.colour("contour"), 0);
    if (this.cursor !== null) shade(this.cursor, this.cursor, this.style("accent"), 0);
  }

  drawOverview() {
    const [context, width, height] = this.#blank(this.overviewCanvas), [low, high] = this.data.range;
    const x = (seconds) => seconds / this.data.seconds * width;
    const y = (cents) => height * (high - cents) / (high - low);
    for (const { kind, start, end } of this.gaps) {
      context.fillStyle = this.colour(kind);
      context.fillRect(x(start), 0, Math.max(x(end - start), 1), height);
    }
    context.globalAlpha = 0.45;
    this.#contour(context, 0, this.data.seconds, x, y);
    context.globalAlpha = 1;
    context.strokeStyle = this.style("accent");
    context.lineWidth = 2;
    context.strokeRect(x(this.from), 1, Math.max(x(this.to - this.from), 2), height - 2);
  }

  #swatch(kind) {
    return this.key.querySelector(`i.${kind}`);
  }

  #blank(canvas) {
    const { clientWidth, clientHeight } = canvas, context = canvas.getContext("2d");
    [canvas.width, canvas.height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    return [context, clientWidth, clientHeight];
  }

  #grid(context, width, y) {
    const [rule, quiet] = ["rule", "quiet"].map((name) => this.style(name));
    for (let semitone = Math.ceil(this.low / 100); semitone * 100 <= this.high; semitone++) {
      const octave = Math.floor(semitone / 12), step = semitone - 12 * octave, lineY = Math.round(y(100 * semitone));
      if (step && !this.data.scale.includes(step)) continue;
      context.fillStyle = step ? rule : "#b0a79b";
      context.fillRect(Timeline.LEFT, lineY, width, 1);
      const name = this.data.names[step] + (octave < 0 ? "." : "'").repeat(Math.abs(octave));
      context.fillStyle = quiet;
      context.fillText(name, Timeline.LEFT - 5 - context.measureText(name).width, lineY);
    }
  }

  #axis(context, width, height, x) {
    const minStepSeconds = (this.to - this.from) * 70 / width;
    const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800].find((seconds) => seconds >= minStepSeconds) ?? 7200;
    context.fillStyle = this.style("quiet");
    for (let tick = Math.ceil(this.from / step); tick * step < this.to; tick++) {
      const left = x(tick * step), time = clock(tick * step, step < 1 ? 1 : 0);
      context.fillRect(left, height - Timeline.AXIS, 1, 14);
      if (left + 4 + context.measureText(time).width <= width) context.fillText(time, left + 4, height - 9);
    }
  }

  // Where a pixel has many samples, it shows their range.
  #contour(context, from, to, x, y) {
    const { rate, silent } = this.data, last = Math.min(Math.ceil(to * rate) + 1, this.cents.length);
    const stride = Math.max(Math.floor(rate / (x(1) - x(0))), 1);
    let isDrawing = false;
    context.beginPath();
    for (let first = Math.floor(from * rate / stride) * stride; first < last; first += stride) {
      let [low, high] = [Infinity, -Infinity];
      for (const value of this.cents.subarray(first, first + stride)) {
        if (value !== silent) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
      if (low <= high) {
        context[isDrawing && stride < 8 ? "lineTo" : "moveTo"](x(first / rate), y(low) + (stride < 8 ? 0 : 0.5));
        context.lineTo(x(first / rate), y(high));
      }
      isDrawing = low <= high;
    }
    Object.assign(context, { strokeStyle: this.colour("contour"), lineWidth: stride > 2 ? 1 : 1.5 });
    context.stroke();
  }
}
