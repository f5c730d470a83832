// This script runs a recording's page: it moves about the time line, plays it, and searches it.
"use strict";

(async () => {
  const MIN_VIEW_SECONDS = 1, MAX_PLAY_SECONDS = 120, MIN_DRAG_PIXELS = 6, MAX_LISTED_PHRASES = 60;
  const byId = (id) => document.getElementById(id);
  const [canvas, overviewCanvas, form, playButton] = ["timeline", "whole", "search", "play-view"].map(byId);
  const { id, start, end } = form.elements;
  const reply = await fetch(`/recording/timeline?${new URLSearchParams({ id: id.value })}`);
  if (!reply.headers.get("Content-Type").includes("json")) {
    byId("searching").textContent = "This recording's contour is damaged: `melodask retry` mends it.";
    return;
  }
  const timeline = new Timeline(canvas, overviewCanvas, await reply.json()), { seconds } = timeline.data;
  let searchCount = 0, addressTimer = 0, playedFrom = 0;

  const fields = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  const address = () => `?${fields()}&from=${timeline.from.toFixed(2)}&to=${timeline.to.toFixed(2)}`;
  const secondsIn = (text) => text.replace(",", ".").split(":").reduce((sum, part) => 60 * sum + Number(part), 0);

  function show(from, width) {
    width = Math.min(Math.max(width, MIN_VIEW_SECONDS), seconds);
    timeline.from = Math.min(Math.max(from, 0), seconds - width);
    timeline.to = timeline.from + width;
    timeline.draw();
    timeline.drawOverview();
    clearTimeout(addressTimer); // browsers limit how often an address may change
    addressTimer = setTimeout(() => {
      history.replaceState(null, "", address());
      listPhrases();
    }, 100);
  }

  // Each lane of the time line has, for each of its stretches, [start, end, name, svaras, address].
  const lanes = [
    timeline.data.phrases.map(([first, last, group, svaras]) => [first, last, `Group ${group}`, svaras, `/group/${group}`]),
    timeline.data.passages.map(([first, last, group, svaras]) => [
      first, last, `Passage ${group}`, svaras, `/passage/${group}?${new URLSearchParams({ recording: id.value })}`]),
  ];

  function listPhrases() {
    const stretches = timeline.inView(lanes.flat()).sort((a, b) => a[0] - b[0] || b[1] - a[1]);
    const items = stretches.slice(0, MAX_LISTED_PHRASES).map(([first, , name, svaras, href]) => {
      const item = document.createElement("li"), link = document.createElement("a");
      Object.assign(link, { href, textContent: name });
      item.append(`${clock(first)} `, link, ` ${svaras}`);
      return item;
    });
    byId("in-view").replaceChildren(...items);
  }

  const width = () => timeline.to - timeline.from;
  const pan = (share) => show(timeline.from + share * width(), width());
  function zoom(factor, around = timeline.from + width() / 2) {
    factor = Math.max(factor, MIN_VIEW_SECONDS / width());
    show(around - (around - timeline.from) * factor, width() * factor);
  }

  // This function selects the form's stretch, and fetches its results. With none, it clears them.
  async function search() {
    const searchNumber = ++searchCount, span = [start.value, end.value].map(secondsIn);
    timeline.selection = span[0] < span[1] ? span : null;
    if (timeline.selection && !timeline.inView([span]).length) show(span[0] - width() / 3, width());
    timeline.draw();
    player.stop();
    byId("found").replaceChildren();
    byId("searching").textContent = start.value && "Searching. The first search also reads the collection.";
    if (!start.value) return;
    const resultsHtml = await fetch(`/recording/found?${fields()}`).then((response) => response.text(), () => null);
    if (searchNumber !== searchCount) return;
    byId("searching").textContent = resultsHtml ? "" : "The explorer does not answer.";
    byId("found").innerHTML = resultsHtml ?? ""; // the server has escaped every name in it
  }

  function restore() {
    const parameters = new URLSearchParams(location.search);
    for (const name of ["start", "end", "within"]) form.elements[name].value = parameters.get(name) ?? "";
    const [from, to, first, last] = ["from", "to", "start", "end"].map((name) => secondsIn(parameters.get(name) ?? "?"));
    const defaultWidth = canvas.clientWidth / 40;
    if (from < to) show(from, to - from);
    else if (first < last) show((first + last) / 2 - Math.max(defaultWidth / 2, last - first), Math.max(defaultWidth, 2 * (last - first)));
    else show(timeline.cents.findIndex((value) => value !== timeline.data.silent) / timeline.data.rate - 1, defaultWidth);
    search();
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    history.pushState(null, "", address());
    byId("searching").scrollIntoView({ block: "nearest" });
    await search();
    if (innerHeight > 2 * canvas.clientHeight) playButton.scrollIntoView({ behavior: "smooth" });
  });

  let dragStartX = null; // where a drag began, in pixels
  const stretchAt = ({ offsetX, offsetY }) => lanes[Math.floor(offsetY / Timeline.LANE)]?.find(
    ([first, last]) => first <= timeline.secondsAt(offsetX) && timeline.secondsAt(offsetX) < last);
  const draggedSpan = (event) => [dragStartX, event.offsetX].map((x) => timeline.secondsAt(x)).sort((a, b) => a - b);
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    dragStartX = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const stretch = stretchAt(event);
    canvas.style.cursor = stretch ? "pointer" : "";
    canvas.title = stretch ? `${stretch[2]}: ${stretch[3]}` : "";
    if (dragStartX === null || Math.abs(event.offsetX - dragStartX) < MIN_DRAG_PIXELS) return;
    timeline.selection = draggedSpan(event);
    timeline.draw();
  });
  canvas.addEventListener("pointercancel", () => { dragStartX = null; });
  canvas.addEventListener("pointerup", (event) => {
    if (dragStartX === null) return;
    if (Math.abs(event.offsetX - dragStartX) >= MIN_DRAG_PIXELS) {
      [start.value, end.value] = draggedSpan(event).map((time) => time.toFixed(2));
      form.requestSubmit();
    } else if (stretchAt(event)) {
      location.assign(stretchAt(event)[4]);
    }
    dragStartX = null;
  });
  canvas.addEventListener("wheel", (event) => {
    if (event.ctrlKey || event.metaKey) zoom(Math.exp(Math.sign(event.deltaY) / 6), timeline.secondsAt(event.offsetX));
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
    overviewCanvas.addEventListener(name, ({ buttons, offsetX }) => {
      if (buttons === 1) show(offsetX / overviewCanvas.clientWidth * seconds - width() / 2, width());
    });
  }
  for (const button of document.querySelectorAll("[data-zoom], [data-pan]")) {
    const { zoom: factor, pan: share } = button.dataset;
    button.addEventListener("click", () => (factor ? zoom(Number(factor)) : pan(Number(share))));
  }

  // This runs before the player's own listener, which is on the document.
  playButton.addEventListener("click", () => {
    playedFrom = timeline.from;
    const span = { start: playedFrom.toFixed(3), end: Math.min(timeline.to, playedFrom + MAX_PLAY_SECONDS).toFixed(3) };
    const synthesise = Number(byId("synthesise")?.checked ?? false);
    playButton.dataset.sound = `/sound?${new URLSearchParams({ id: id.value, ...span, synthesise })}`;
  });
  playButton.addEventListener("played", ({ detail }) => {
    timeline.cursor = detail === null ? null : playedFrom + detail;
    timeline.draw();
  });

  addEventListener("popstate", restore);
  addEventListener("resize", () => show(timeline.from, width()));
  restore();
})();
