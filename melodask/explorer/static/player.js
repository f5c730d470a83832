// This script plays the sound of each `.play` button, one at a time.
// While a sound plays, its button gets `played` events.
"use strict";

const player = (() => {
  const PAUSE_MS = 500;
  const audio = new Audio();
  let button = null, queue = [], timer = 0;

  function stop() {
    clearTimeout(timer);
    audio.pause();
    const stoppedButton = button;
    [button, queue] = [null, []];
    stoppedButton?.setAttribute("aria-pressed", "false");
    stoppedButton?.dispatchEvent(new CustomEvent("played", { detail: null }));
  }

  function play([first, ...rest]) {
    stop();
    if (!first) return;
    [button, queue] = [first, rest];
    const notice = document.getElementById("unheard");
    notice.hidden = true;
    first.setAttribute("aria-pressed", "true");
    audio.src = first.dataset.sound;
    audio.play().then(moveCursor, (error) => {
      if (error.name === "AbortError") return; // another sound took over
      stop();
      notice.textContent = "That sound could not be loaded. Is the explorer still running?";
      notice.hidden = error.name === "NotAllowedError"; // the browser waits for a first click
    });
  }

  function moveCursor() {
    if (!button || audio.paused) return;
    const route = button.closest("[data-cursor]"), card = button.closest(".card");
    if (route) {
      const places = route.dataset.cursor.split(" ").map(Number);
      const step = Math.min(audio.currentTime / audio.duration || 0, 0.9999) * (places.length - 1);
      const [from, to] = places.slice(Math.floor(step));
      const x = `${100 * (from + (to - from) * (step % 1))}%`;
      for (const end of ["x1", "x2"]) card.querySelector(".cursor").setAttribute(end, x);
    }
    button.dispatchEvent(new CustomEvent("played", { detail: audio.currentTime }));
    requestAnimationFrame(moveCursor);
  }

  audio.addEventListener("ended", () => {
    const rest = queue;
    stop();
    timer = rest.length ? setTimeout(() => {
      rest[0].scrollIntoView({ block: "nearest" });
      play(rest);
    }, PAUSE_MS) : 0;
  });

  document.addEventListener("click", ({ target }) => {
    const playButton = target.closest(".play"), playAllButton = target.closest(".play-all");
    if (playButton) play(playButton === button ? [] : [playButton]);
    if (playAllButton) play([...playAllButton.closest("section").querySelectorAll(".play:not(.part)")]);
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && stop());
  addEventListener("pagehide", stop);

  return { stop };
})();
