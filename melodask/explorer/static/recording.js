// A recording's page: moving about its time line, playing it, and searching for a stretch.
"use strict";

(async () => {
  const LEAST_VIEW = 1, LONGEST_PLAY = 120, LEAST_DRAG_PIXELS = 6, MOST_LISTED = 60;
  const byId = (id) => document.getElementById(id);
  const [canvas, whole, form, playButton] = ["timeline", "whole", "search", "play-view"].map(byId);
  const { id, start, end } = form.elements;
  const reply = await fetch(`/recording/timeline?${new URLSearchParams({ id: id.value })}`);
  if (!reply.headers.get("Content-Type").includes("json")) {
    byId("searching").textContent = "This recording's contour is damaged: `melodask retry` mends it.";
    return;
  }
  const line = new Timeline(canvas, whole, await reply.json()), { seconds } = line.data;
  let searches = 0, addressTimer = 0, playedFrom = 0;

  const fields = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  const address = () => `?${fields()}&from=${line.from.toFixed(2)}&to=${line.to.toFixed(2)}`;
  const secondsIn = (text) => text.replace(",", ".").split(":").reduce((sum, part) => 60 * sum + Number(part), 0);

  function show(from, width) {
    width = Math.min(Math.max(width, LEAST_VIEW), seconds);
    line.from = Math.min(Math.max(from, 0), seconds - width);
    line.to = line.from + width;
    line.draw();
    line.drawWhole();
    clearTimeout(addressTimer); // browsers limit how often an address may change
    addressTimer = setTimeout(() => {
      history.replaceState(null, "", address());
      listPhrases();
    }, 100);
  }

  function listPhrases() {
    const items = line.inView(line.data.phrases).slice(0, MOST_LISTED).map(([at, , group, svaras]) => {
      const item = document.createElement("li"), link = document.createElement("a");
      Object.assign(link, { href: `/group/${group}`, textContent: `Group ${group}` });
      item.append(`${clock(at)} `, link, ` ${svaras}`);
      return item;
    });
    byId("in-view").replaceChildren(...items);
  }

  const width = () => line.to - line.from;
  const pan = (share) => show(line.from + share * width(), width());
  function zoom(factor, around = line.from + width() / 2) {
    factor = Math.max(factor, LEAST_VIEW / width());
    show(around - (around - line.from) * factor, width() * factor);
  }

  // Marks the stretch in the form, and fetches its likes. With none, it clears the last search.
  async function search() {
    const turn = ++searches, span = [start.value, end.value].map(secondsIn);
    line.selection = span[0] < span[1] ? span : null;
    if (line.selection && !line.inView([span]).length) show(span[0] - width() / 3, width());
    line.draw();
    player.stop();
    byId("found").replaceChildren();
    byId("searching").textContent = start.value && "Searching. The first search also reads the collection.";
    if (!start.value) return;
    const found = await fetch(`/recording/found?${fields()}`).then((own) => own.text(), () => null);
    if (turn !== searches) return;
    byId("searching").textContent = found ? "" : "The explorer does not answer.";
    byId("found").innerHTML = found ?? ""; // the server has escaped every name in it
  }

  function restore() {
    const asked = new URLSearchParams(location.search);
    for (const name of ["start", "end", "within"]) form.elements[name].value = asked.get(name) ?? "";
    const [from, to, first, last] = ["from", "to", "start", "end"].map((name) => secondsIn(asked.get(name) ?? "?"));
    const usual = canvas.clientWidth / 40;
    if (from < to) show(from, to - from);
    else if (first < last) show((first + last) / 2 - Math.max(usual / 2, last - first), Math.max(usual, 2 * (last - first)));
    else show(line.cents.findIndex((value) => value !== line.data.silent) / line.data.rate - 1, usual);
    search();
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    history.pushState(null, "", address());
    byId("searching").scrollIntoView({ block: "nearest" });
    await search();
    if (innerHeight > 2 * canvas.clientHeight) playButton.scrollIntoView({ behavior: "smooth" });
  });

  let grabbed = null; // where a drag began, in pixels
  const phraseAt = ({ offsetX, offsetY }) => offsetY < Timeline.LANE && line.data.phrases.find(
    ([first, last]) => first <= line.secondsAt(offsetX) && line.secondsAt(offsetX) < last);
  const dragged = (event) => [grabbed, event.offsetX].map((x) => line.secondsAt(x)).sort((a, b) => a - b);
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    grabbed = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const phrase = phraseAt(event);
    canvas.style.cursor = phrase ? "pointer" : "";
    canvas.title = phrase ? `Group ${phrase[2]}: ${phrase[3]}` : "";
    if (grabbed === null || Math.abs(event.offsetX - grabbed) < LEAST_DRAG_PIXELS) return;
    line.selection = dragged(event);
    line.draw();
  });
  canvas.addEventListener("pointercancel", () => { grabbed = null; });
  canvas.addEventListener("pointerup", (event) => {
    if (grabbed === null) return;
    if (Math.abs(event.offsetX - grabbed) >= LEAST_DRAG_PIXELS) {
      [start.value, end.value] = dragged(event).map((own) => own.toFixed(2));
      form.requestSubmit();
    } else if (phraseAt(event)) {
      location.assign(`/group/${phraseAt(event)[2]}`);
    }
    grabbed = null;
  });
  canvas.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(Math.sign(event.deltaY) / 6), line.secondsAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / canvas.clientWidth);
    else return;
    event.preventDefault();
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const action = {
      "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2),
      ArrowLeft: () => pan(-0.25), ArrowRight: () => pan(0.25),
      Home: () => show(0, width()), End: () => show(seconds, width()),
      " ": () => playButton.click(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  for (const name of ["pointerdown", "pointermove"]) {
    whole.addEventListener(name, ({ buttons, offsetX }) => {
      if (buttons === 1) show(offsetX / whole.clientWidth * seconds - width() / 2, width());
    });
  }
  for (const button of document.querySelectorAll("[data-zoom], [data-pan]")) {
    const { zoom: factor, pan: share } = button.dataset;
    button.addEventListener("click", () => (factor ? zoom(Number(factor)) : pan(Number(share))));
  }

  // This runs before the player's own listener, which is on the document.
  playButton.addEventListener("click", () => {
    playedFrom = line.from;
    const span = { start: playedFrom.toFixed(3), end: Math.min(line.to, playedFrom + LONGEST_PLAY).toFixed(3) };
    const synthesise = Number(byId("synthesise")?.checked ?? false);
    playButton.dataset.sound = `/sound?${new URLSearchParams({ id: id.value, ...span, synthesise })}`;
  });
  playButton.addEventListener("played", ({ detail }) => {
    line.cursor = detail === null ? null : playedFrom + detail;
    line.draw();
  });

  addEventListener("popstate", restore);
  addEventListener("resize", () => show(line.from, width()));
  restore();
})();
