// This script fetches the spectrogram of the stretch in view, and draws it under the contour.
"use strict";

const bytesIn = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

class Spectrogram {
  #picture = null; // its edges in seconds and cents, and a canvas whose opacity is the level
  #shown = null; // the query that was last fetched
  #wanted = null;
  #isFetching = false;

  constructor(note, onChange) {
    Object.assign(this, { note, onChange });
  }

  // This method shows the stretch of a query, or with none nothing. It fetches one at a time, so
  // that the server never works through views that the user has already left.
  async show(query) {
    this.#wanted = query;
    if (this.#isFetching) return;
    this.#isFetching = true;
    while (this.#wanted !== this.#shown) {
      this.#shown = this.#wanted;
      const reply = this.#shown ? await fetch(`${ROOT}/recording/spectrogram?${this.#shown}`).then((response) => response.json())
        .catch(() => ({ note: "The spectrogram could not be loaded. Is the explorer still running?" })) : {};
      this.#picture = reply.levels ? { ...reply, canvas: Spectrogram.#paint(reply) } : null;
      this.note.textContent = reply.note ?? "";
      this.onChange();
    }
    this.#isFetching = false;
  }

  draw(context, x, y, colour) {
    if (!this.#picture) return;
    const { canvas, start, end, low, high } = this.#picture, tint = canvas.getContext("2d");
    if (this.#picture.colour !== colour) {
      Object.assign(tint, { globalCompositeOperation: "source-in", fillStyle: colour });
      tint.fillRect(0, 0, canvas.width, canvas.height);
      this.#picture.colour = colour;
    }
    context.drawImage(canvas, x(start), y(high), x(end) - x(start), y(low) - y(high));
  }

  static #paint({ levels, columns }) {
    const bytes = bytesIn(levels), image = new ImageData(columns, bytes.length / columns);
    bytes.forEach((level, index) => { image.data[4 * index + 3] = level; });
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }
}
