// This script keeps each form that makes an address true to the page's own address, and lets a
// double click send a form only once.
"use strict";

const ROOT = new URL("..", document.currentScript.src).pathname.slice(0, -1); // a proxy's prefix, if any

(() => {
  const loaded = new URLSearchParams(location.search);
  const addressForms = () => [...document.forms].filter((form) => (form.getAttribute("method") ?? "get").toLowerCase() === "get");

  // Otherwise Back and Reload bring back what was last typed, which led to another page.
  for (const form of addressForms()) form.setAttribute("autocomplete", "off");

  // The back/forward cache keeps what was typed regardless.
  addEventListener("pageshow", ({ persisted }) => {
    if (!persisted) return;
    const present = new URLSearchParams(location.search);
    for (const form of addressForms()) {
      form.reset();
      // The page's own script may have changed the address since the server filled the form.
      for (const field of form.elements) {
        const values = present.getAll(field.name);
        if (field.type === "submit" || String(values) === String(loaded.getAll(field.name))) continue;
        if (["checkbox", "radio"].includes(field.type)) field.checked = values.includes(field.value);
        else field.value = values[0] ?? "";
      }
    }
  });

  // The second click may even land on the next page, and rate a pair that nobody has heard.
  document.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (event.detail > 1 && button?.type === "submit" && button.form && !addressForms().includes(button.form)) {
      event.preventDefault();
    }
  });
})();
