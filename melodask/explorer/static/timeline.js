// This script draws a recording: the part in view on one canvas, and all of it on another.
"use strict";

function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}

class Timeline {
  static LEFT = 34; // pixels, for the svaras' names
  static LANE = 26; // for the phrases at the top, and as much for any passages below them
  static AXIS = 20;

  constructor(canvas, overviewCanvas, data) {
    const bytes = Uint8Array.from(atob(data.cents), (letter) => letter.charCodeAt(0));
    const style = getComputedStyle(canvas);
    Object.assign(this, { canvas, overviewCanvas, data, cents: new Int16Array(bytes.buffer) });
    Object.assign(this, { from: 0, to: data.seconds, selection: null, cursor: null });
    this.top = Timeline.LANE * (data.passages.length ? 2 : 1); // of the contour
    this.colour = (name) => style.getPropertyValue(`--${name}`);
    const voiced = this.cents.filter((value) => value !== data.silent).sort();
    const quantile = (share, fallback) => voiced[Math.floor(share * voiced.length)] ?? fallback;
    [this.low, this.high] = [quantile(0.003, 0) - 200, quantile(0.997, 1200) + 200];
  }

  secondsAt(offsetX) {
    const share = (offsetX - Timeline.LEFT) / (this.canvas.clientWidth - Timeline.LEFT);
    return this.from + Math.min(Math.max(share, 0), 1) * (this.to - this.from);
  }

  inView(spans) {
    return spans.filter(([start, end]) => end > this.from && start < this.to);
  }

  draw() {
    const [context, width, height] = this.#blank(this.canvas);
    const { LEFT, LANE, AXIS } = Timeline, { top } = this, bottom = height - AXIS;
    const x = (seconds) => LEFT + (seconds - this.from) / (this.to - this.from) * (width - LEFT);
    const y = (cents) => bottom - (cents - this.low) / (this.high - this.low) * (bottom - top);
    this.#grid(context, width, y);
    this.#axis(context, width, height, x);
    context.beginPath();
    context.rect(LEFT, 0, width, bottom);
    context.clip();
    const band = (start, end, bandTop, depth, colour, labels) => {
      const left = Math.max(x(start), LEFT), bandWidth = Math.min(x(end), width) - left;
      context.fillStyle = colour;
      context.fillRect(left, bandTop, Math.max(bandWidth - 1, 1), depth);
      context.fillStyle = this.colour("ink");
      const fittingLabel = labels.find((label) => bandWidth > 8 && context.measureText(label).width + 6 < bandWidth);
      if (fittingLabel) context.fillText(fittingLabel, left + 3, bandTop + 11);
    };
    for (const [start, end] of this.inView(this.data.solos)) {
      band(start, end, 0, bottom, this.colour("solo"), ["percussion solo, left out", "solo"]);
    }
    for (const [start, end, svara] of this.inView(this.data.nyas)) {
      band(start, end, top, bottom - top, `${this.colour("nyas")}70`, [svara]);
    }
    for (const [start, end, group, svaras] of this.inView(this.data.phrases)) {
      band(start, end, 0, LANE - 4, this.colour("phrase"), [`${group}: ${svaras}`, `${group}`]);
    }
    for (const [start, end, group, svaras] of this.inView(this.data.passages)) {
      band(start, end, LANE, LANE - 4, this.colour("passage"), [`passage ${group}: ${svaras}`, `passage ${group}`, `${group}`]);
    }
    if (this.selection) {
      band(...this.selection, top, bottom, `${this.colour("contour")}20`, []);
      for (const edge of this.selection) band(edge, edge, 0, bottom, this.colour("contour"), []);
    }
    this.#contour(context, this.from, this.to, x, y);
    if (this.cursor !== null) band(this.cursor, this.cursor, 0, bottom, this.colour("accent"), []);
  }

  drawOverview() {
    const [context, width, height] = this.#blank(this.overviewCanvas);
    const x = (seconds) => seconds / this.data.seconds * width;
    const y = (cents) => height * (this.high - cents) / (this.high - this.low);
    context.fillStyle = this.colour("solo");
    for (const [start, end] of this.data.solos) context.fillRect(x(start), 0, x(end - start), height);
    context.globalAlpha = 0.45;
    this.#contour(context, 0, this.data.seconds, x, y);
    context.globalAlpha = 1;
    context.strokeStyle = this.colour("accent");
    context.lineWidth = 2;
    context.strokeRect(x(this.from), 1, Math.max(x(this.to - this.from), 2), height - 2);
  }

  #blank(canvas) {
    const { clientWidth, clientHeight } = canvas, context = canvas.getContext("2d");
    [canvas.width, canvas.height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    return [context, clientWidth, clientHeight];
  }

  #grid(context, width, y) {
    const semitones = [], labelledYs = [], step = (semitone) => ((semitone % 12) + 12) % 12;
    for (let semitone = Math.ceil(this.low / 100); semitone * 100 < this.high; semitone++) {
      if (!step(semitone) || this.data.scale.includes(step(semitone))) semitones.push(semitone);
    }
    // Where names would collide, Sa and then Pa keep theirs.
    const weight = (semitone) => [7, 0].indexOf(step(semitone));
    for (const semitone of semitones.sort((a, b) => weight(b) - weight(a))) {
      const lineY = Math.round(y(100 * semitone)), octave = Math.floor(semitone / 12);
      context.fillStyle = step(semitone) ? this.colour("rule") : "#b0a79b";
      context.fillRect(Timeline.LEFT, lineY, width, 1);
      if (labelledYs.some((other) => Math.abs(other - lineY) < 11)) continue;
      labelledYs.push(lineY);
      const name = this.data.names[step(semitone)] + (octave < 0 ? "." : "'").repeat(Math.abs(octave));
      context.fillStyle = this.colour("quiet");
      context.fillText(name, Timeline.LEFT - 5 - context.measureText(name).width, lineY);
    }
  }

  #axis(context, width, height, x) {
    const minStepSeconds = (this.to - this.from) * 70 / width;
    const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800].find((seconds) => seconds >= minStepSeconds) ?? 7200;
    context.fillStyle = this.colour("quiet");
    for (let tick = Math.ceil(this.from / step); tick * step < this.to; tick++) {
      context.fillRect(x(tick * step), height - Timeline.AXIS, 1, 14);
      context.fillText(clock(tick * step, step < 1 ? 1 : 0), x(tick * step) + 4, height - 9);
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
