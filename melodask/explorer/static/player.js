// This script plays the sound of each `.play` button, one at a time, at the chosen speed.
// While a sound plays, its button gets `played` events.
"use strict";

const player = (() => {
  const PAUSE_MS = 500, SPEEDS = [1, 0.75, 0.5, 0.25];
  const audio = new Audio();
  let button = null, queue = [], timer = 0, frame = 0, speed = 1, isLooping = false;
  let playAll = null; // the `.play-all` button at work, and the text that it had

  function silence() {
    clearTimeout(timer);
    cancelAnimationFrame(frame);
    audio.pause();
    const stoppedButton = button;
    button = null;
    stoppedButton?.setAttribute("aria-pressed", "false");
    stoppedButton?.dispatchEvent(new CustomEvent("played", { detail: null }));
  }

  function stop() {
    silence();
    if (playAll) playAll.button.textContent = playAll.text;
    [queue, playAll] = [[], null];
  }

  function play([first, ...rest], fromSeconds = 0) {
    silence();
    if (!first) return stop();
    [button, queue] = [first, rest];
    const notice = document.getElementById("unheard");
    notice.hidden = true;
    first.setAttribute("aria-pressed", "true");
    audio.src = first.dataset.sound;
    if (fromSeconds) audio.currentTime = fromSeconds;
    applyChoices();
    audio.play().then(moveCursor, (error) => {
      if (error.name === "AbortError") return; // another sound took over
      stop();
      notice.textContent = "That sound could not be loaded. Is the explorer still running?";
      notice.hidden = error.name === "NotAllowedError"; // the browser waits for a first click
    });
  }

  // This function gives a button that is playing another sound, which goes on from the same time.
  function swap(playButton, sound) {
    if (playButton !== button) return;
    button.dataset.sound = sound;
    play([button], audio.currentTime);
  }

  function applyChoices() {
    Object.assign(audio, { preservesPitch: true, defaultPlaybackRate: speed, playbackRate: speed, loop: isLooping && !playAll });
    for (const select of document.querySelectorAll("select.speed")) select.value = speed;
    for (const box of document.querySelectorAll("input.loop")) box.checked = isLooping;
  }

  // This function returns a choice of speed, and a box for looping. All of a page's act as one.
  function makeChoices() {
    const [select, label, box] = ["select", "label", "input"].map((tag) => document.createElement(tag));
    select.append(...SPEEDS.map((value) => new Option(value === 1 ? "Full speed" : `${100 * value}% speed`, value)));
    select.className = "speed";
    select.setAttribute("aria-label", "Playback rate");
    select.addEventListener("change", () => { speed = Number(select.value); applyChoices(); });
    Object.assign(box, { type: "checkbox", className: "loop" });
    box.addEventListener("change", () => { isLooping = box.checked; applyChoices(); });
    label.className = "check";
    label.append(box, " Loop");
    return [select, label];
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
    frame = requestAnimationFrame(moveCursor);
  }

  const buttonsOf = (playAllButton) => [...playAllButton.closest("section").querySelectorAll(".play:not(.part)")];
  audio.addEventListener("ended", () => {
    const rest = !queue.length && playAll && isLooping ? buttonsOf(playAll.button) : queue;
    if (!rest.length) return stop();
    silence();
    timer = setTimeout(() => {
      rest[0].scrollIntoView({ block: "nearest" });
      play(rest);
    }, PAUSE_MS);
  });

  document.addEventListener("click", ({ target }) => {
    const clicked = target.closest(".play, .play-all"), wasPlaying = clicked === button || clicked === playAll?.button;
    if (!clicked) return;
    stop();
    if (wasPlaying) return;
    if (clicked.matches(".play")) return play([clicked]);
    playAll = { button: clicked, text: clicked.textContent };
    clicked.textContent = "Stop";
    play(buttonsOf(clicked));
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && stop());
  addEventListener("pagehide", stop);

  const ownPlace = document.getElementById("playback");
  if (ownPlace) ownPlace.append(...makeChoices());
  else for (const playAllButton of document.querySelectorAll(".play-all")) playAllButton.after(...makeChoices());

  return { stop, swap };
})();
