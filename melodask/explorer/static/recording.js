// This script runs a recording's page: it loads the time line, lists it, plays it, and searches it.
"use strict";

(async () => {
  const MAX_PLAY_SECONDS = 120, MAX_SELECTION_SECONDS = 600, LISTED_AT_ONCE = 60, MOST_SPELT = 300, INSTANT_SECONDS = 2;
  const byId = (id) => document.getElementById(id);
  const [canvas, form, playView, playSelection] = ["timeline", "search", "play-view", "play-selection"].map(byId);
  const { id, start, end } = form.elements;
  const query = (fields) => `${new URLSearchParams({ id: id.value, ...fields })}`;
  const load = (path) => fetch(`${ROOT}${path}?${query({})}`).then((response) => response.json()).catch(() => null);
  const fields = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  let searched; // The address has the search whose results are shown, not what is typed since.
  function fillForm() {
    const parameters = new URLSearchParams(location.search);
    for (const name of ["start", "end", "within", "octaves", "top"]) form.elements[name].value = parameters.get(name) ?? "";
    searched = fields();
  }
  fillForm(); // before the wait, during which the user may type
  const data = await load("/recording/timeline");
  if (!data) {
    byId("searching").textContent = "The time line could not be loaded. Is the explorer still running?";
    return;
  }
  const lanes = new Lanes([...data.lanes, { kind: "svara", title: "svara", bands: [] }], id.value), svaras = lanes.all.at(-1);
  const spectrogram = new Spectrogram(byId("spectrogram-note"), () => timeline.draw());
  const timeline = new Timeline(canvas, byId("whole"), byId("key"), data, lanes, spectrogram);
  let searchCount = 0, settleTimer = 0, listedCount = LISTED_AT_ONCE;
  const view = steer(timeline, {
    moved() {
      clearTimeout(settleTimer); // browsers limit how often an address may change
      settleTimer = setTimeout(followView, 100);
    },
    selected: select,
    play: () => playView.click(),
  });

  const stretch = (from, to) => ({ start: from.toFixed(3), end: to.toFixed(3) });
  const pitch = () => ({ low: Math.round(timeline.low), high: Math.round(timeline.high) });
  const secondsIn = (text) => text.replace(",", ".").split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  function address() {
    const isZoomed = timeline.low !== data.range[0] || timeline.high !== data.range[1];
    return `?${searched}&${new URLSearchParams({ from: timeline.from.toFixed(2), to: timeline.to.toFixed(2), ...(isZoomed && pitch()) })}`;
  }

  function followView() {
    history.replaceState(null, "", address());
    const shown = stretch(timeline.from, timeline.to), hasSpectrogram = byId("spectrogram").checked;
    spectrogram.show(hasSpectrogram ? query(shown) : null);
    for (const link of document.querySelectorAll("[data-view]")) {
      link.href = `${link.dataset.view}?${query({ ...shown, ...pitch(), spectrogram: Number(hasSpectrogram) })}`;
    }
    listBands();
  }

  function listBands() {
    const bands = lanes.all.flatMap((lane) => (["svara", "nyas"].includes(lane.kind) ? [] : timeline.inView(lane.bands)));
    bands.push(...timeline.inView(timeline.gaps));
    const items = bands.sort((a, b) => a.start - b.start || b.end - a.end).slice(0, listedCount).map((band) => {
      const item = document.createElement("li"), link = document.createElement(band.page ? "a" : "button");
      Object.assign(link, band.page ? { href: band.page, textContent: band.name } : { textContent: band.label || "No label" });
      if (!band.page) link.addEventListener("click", () => select(band));
      item.append(`${clock(band.start)} `, link, band.page ? ` ${band.label}` : ` (${band.name || `until ${clock(band.end)}`})`);
      return item;
    });
    byId("in-view").replaceChildren(...items);
    byId("in-view-count").textContent = `(${bands.length})`;
    byId("unlisted").hidden = items.length === bands.length;
    byId("unlisted").firstElementChild.textContent = `These are the first ${items.length} of ${bands.length}.`;
    const sung = timeline.inView(svaras.bands).map(({ label }) => label);
    byId("sung").textContent = sung.length > MOST_SPELT ? `Zoom in to read the ${sung.length} svaras in view.`
      : sung.length ? `Svaras: ${sung.join(" ")}` : "";
  }
  byId("unlisted").lastElementChild.addEventListener("click", () => {
    const firstNew = listedCount;
    listedCount *= 4;
    listBands();
    byId("in-view").children[firstNew].firstElementChild.focus();
  });
  byId("spectrogram").addEventListener("change", followView);

  // An instant stands for the seconds that follow it.
  function select(band) {
    const last = Math.min(band.end > band.start ? band.end : band.start + INSTANT_SECONDS, data.seconds);
    [start.value, end.value] = [band.start.toFixed(2), last.toFixed(2)];
    form.requestSubmit();
  }

  // This function selects the searched stretch, and fetches its results. With none, it clears them.
  // It returns false if a later search took its place.
  async function search() {
    const searchNumber = ++searchCount, [first, last] = ["start", "end"].map((name) => secondsIn(searched.get(name) ?? ""));
    timeline.selection = first < last ? [first, last] : null;
    playSelection.hidden = !timeline.selection || first < 0 || first >= data.seconds;
    if (timeline.selection && !timeline.inView([{ start: first, end: last }]).length) view.show(first - view.width() / 3, view.width());
    timeline.draw();
    player.stop();
    byId("found").replaceChildren();
    byId("searching").textContent = searched.has("start") ? "Searching. The first search also reads the collection." : "";
    if (!searched.has("start")) return false;
    const resultsHtml = await fetch(`${ROOT}/recording/found?${searched}`).then((response) => response.text(), () => null);
    if (searchNumber !== searchCount) return false;
    byId("searching").textContent = resultsHtml ? "" : "The explorer does not answer.";
    byId("found").innerHTML = resultsHtml ?? ""; // the server has escaped every name in it
    return true;
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    searched = fields();
    history.pushState(null, "", address());
    const searching = search();
    byId("searching").scrollIntoView({ block: "nearest" });
    if (!await searching) return;
    // The page moves as little as shows the best result, which follows the query's own card.
    for (const part of [byId("found").querySelectorAll("article")[1], byId("found").firstElementChild]) {
      part?.scrollIntoView({ block: "nearest" });
    }
  });

  function restoreView() {
    const parameters = new URLSearchParams(location.search);
    const [from, to, first, last, low, high] = ["from", "to", "start", "end", "low", "high"].map((name) => secondsIn(parameters.get(name) ?? "?"));
    const usual = canvas.clientWidth / 40, [least, most] = low < high ? [low, high] : data.range;
    view.showPitch(least, most - least);
    if (from < to) view.show(from, to - from);
    else if (first < last) view.show((first + last) / 2 - Math.max(usual / 2, last - first), Math.max(usual, 2 * (last - first)));
    else view.show(timeline.cents.findIndex((value) => value !== data.silent) / data.rate - 1, usual);
  }

  let played = null; // the button that was last pressed, and the times of its sound
  const soundAddress = () => `${ROOT}/sound?${query({ ...stretch(played.from, played.to), ...(byId("hear")?.value && { [byId("hear").value]: 1 }) })}`;
  for (const button of [playView, playSelection]) {
    // This runs before the player's own listener, which is on the document.
    button.addEventListener("click", () => {
      const [from, to, most] = button === playView ? [timeline.from, timeline.to, MAX_PLAY_SECONDS] : [...timeline.selection, MAX_SELECTION_SECONDS - 1];
      played = { button, from, to: Math.min(to, from + most, data.seconds) };
      button.dataset.sound = soundAddress();
      byId("sound-note").textContent = to > from + most ? `Only the first ${clock(most, 0)} of it is played.` : "";
    });
    button.addEventListener("played", ({ detail }) => {
      timeline.cursor = detail === null ? null : played.from + detail;
      timeline.draw();
    });
  }
  byId("hear")?.addEventListener("change", () => played && player.swap(played.button, soundAddress()));

  addEventListener("popstate", () => {
    const earlier = `${searched}`;
    fillForm();
    restoreView();
    if (`${searched}` !== earlier) search(); // Following a link within the page must not repeat it.
  });
  restoreView();
  search();
  const slowTimer = setTimeout(() => { byId("svaras-note").textContent = "Transcribing the svaras."; }, 500);
  const sung = await load("/recording/svaras");
  clearTimeout(slowTimer);
  byId("svaras-note").textContent = sung ? "" : "The svaras could not be loaded.";
  svaras.bands = sung?.bands.map((band) => lanes.band("svara", "svara", band)) ?? [];
  timeline.draw();
  listBands();
})();
