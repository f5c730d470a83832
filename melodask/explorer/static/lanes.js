// This script holds the lanes above a recording's contour: their bands, names and places.
"use strict";

class Lanes {
  static ROW = { phrase: 26, passage: 26, annotation: 22, nyas: 18, svara: 18 }; // pixels
  static TITLE = 14; // above a lane of the user's own
  static #LETTERS = new Intl.Segmenter(); // It keeps a vowel sign with its consonant.

  constructor(lanes, recording) {
    Object.assign(this, { recording, all: [], height: 0 });
    lanes.forEach((lane) => this.add(lane));
  }

  // This method puts a lane, as the server gives it, under the others.
  add({ kind, title, bands }) {
    const top = this.height + (kind === "annotation" ? Lanes.TITLE : 0);
    const lane = { kind, title, top, bands: bands.map((band) => this.band(kind, title, band)) };
    this.height = top + Lanes.ROW[kind] * lane.bands.reduce((rows, { row }) => Math.max(rows, row + 1), 1);
    this.all.push(lane);
    return lane;
  }

  // A band's `texts` are what may be written on it, with the longest first.
  band(kind, title, [start, end, row, label, group, id, name]) {
    const band = { kind, start, end, row, label, name: title, texts: [label] };
    if (kind === "svara" || kind === "nyas") band.texts.push(label.replace(/\d/, ""));
    if (group === undefined) return band;
    const isPhrase = kind === "phrase", short = name || (isPhrase ? `${group}` : `passage ${group}`);
    const page = isPhrase ? `${ROOT}/group/${id || group}` : `${ROOT}/passage/${id || group}?${new URLSearchParams({ recording: this.recording })}`;
    return { ...band, page, name: name || `${isPhrase ? "Group" : "Passage"} ${group}`, texts: [`${short}: ${label}`, name || `${group}`] };
  }

  // This method returns the band at a height and a time. `slack` seconds let an instant be hit.
  at(y, seconds, slack) {
    const lane = this.all.findLast(({ top }) => top <= y);
    const bands = lane?.bands.filter(({ row }) => row === Math.floor((y - lane.top) / Lanes.ROW[lane.kind])) ?? [];
    const within = (margin) => bands.findLast(({ start, end }) => start - margin <= seconds && seconds < end + margin);
    return within(0) ?? within(slack);
  }

  draw(context, timeline, x) {
    const [left, right] = [x(timeline.from), x(timeline.to)], ink = timeline.style("ink");
    for (const { kind, title, top, bands } of this.all) {
      const colour = timeline.colour(kind), height = Lanes.ROW[kind], shown = timeline.inView(bands);
      context.fillStyle = timeline.style("quiet");
      if (kind === "annotation") context.fillText(title, left, top - Lanes.TITLE / 2);
      shown.forEach(({ start, end, row, texts }, index) => {
        const from = Math.max(x(start), left), y = top + row * height, isInstant = start === end;
        const width = Math.min(x(end), right) - from;
        context.fillStyle = colour;
        context.fillRect(from, y, Math.max(width - 1, isInstant ? 3 : 1), height - 4);
        const room = isInstant ? x(shown[index + 1]?.start ?? timeline.to) - from : width;
        if (room < 8) return;
        context.fillStyle = ink;
        const isSvara = kind === "svara" || kind === "nyas", margin = isSvara ? 1 : isInstant ? 5 : 3;
        context.fillText(Lanes.#fitting(context, texts, room - 2 * margin, !isSvara), from + margin, y + height / 2 - 1.5);
      });
    }
  }

  // This method returns as much of a band's texts as there is room for.
  static #fitting(context, texts, room, mayCut) {
    const fits = (text) => context.measureText(text).width <= room;
    if (fits(texts[0]) || !mayCut) return texts.find(fits) ?? "";
    const letters = Array.from(Lanes.#LETTERS.segment(texts[0].slice(0, room)), ({ segment }) => segment).slice(0, room / 3);
    while (letters.length && !fits(`${letters.join("")}…`)) letters.pop();
    const cut = letters.length ? `${letters.join("")}…` : "", shortest = texts.at(-1);
    if (cut.includes(`${shortest}: `)) return cut;
    return fits(shortest) ? shortest : /^\d+$/.test(shortest) ? "" : cut; // half a number would mislead
  }
}
