// This script lets a key press the control that has its `data-key`, and plays each pair as it opens.
"use strict";

let isLeaving = false; // a second key must not rate the same pair again
document.addEventListener("submit", () => { isLeaving = true; });
// A page from the back/forward cache would show the rating that its pair had before.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

// This function names a key by what it types, or by its place if that is no Latin letter or digit.
function keyName({ key, code }) {
  if (/^[a-z\d]$/i.test(key)) return key.toLowerCase();
  // In each Indian script, from Devanagari to Malayalam, the code of zero ends in 6.
  if (/^(?=\p{Nd})[\u0966-\u0d6f]$/u.test(key)) return String(key.charCodeAt(0) % 16 - 6);
  return (/^(?:Key|Digit)(.)$/.exec(code)?.[1] ?? key).toLowerCase();
}

document.addEventListener("keydown", (event) => {
  // Some layouts type their digits with AltGr, which Windows reports as Ctrl and Alt.
  const isShortcut = (event.altKey || event.ctrlKey || event.metaKey) && !event.getModifierState("AltGraph");
  if (isShortcut || event.repeat || isLeaving) return;
  const key = keyName(event);
  [...document.querySelectorAll("[data-key]")].find((control) => control.dataset.key === key)?.click();
});
document.querySelector(".play-all")?.click();
