// This script lets a key press the control that has its `data-key`, and plays each pair as it opens.
"use strict";

let isLeaving = false; // a second key must not rate the same pair again
document.addEventListener("submit", () => { isLeaving = true; });
addEventListener("pageshow", () => { isLeaving = false; });

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.repeat || isLeaving) return;
  const key = event.key.toLowerCase();
  [...document.querySelectorAll("[data-key]")].find((control) => control.dataset.key === key)?.click();
});
document.querySelector(".play-all")?.click();
