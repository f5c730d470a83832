// This script lets a user hear an occurrence's new ends before they are stored.
"use strict";

document.addEventListener("input", ({ target }) => {
  if (!target.form?.matches(".ends")) return;
  const button = target.form.querySelector(".play"), sound = new URL(button.dataset.sound, location.href);
  sound.searchParams.set(target.name, target.value);
  button.dataset.sound = sound.pathname + sound.search;
});
