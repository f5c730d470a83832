// This script offers the time line's selection as the stretch to leave out.
"use strict";

(() => {
  const search = document.getElementById("search"), leaveOut = document.getElementById("leave-out");
  if (!search || !leaveOut) return;
  let copied = "";
  // The time line fills the search's fields by script, which fires no event.
  const follow = () => {
    const times = [search.elements.start.value, search.elements.end.value];
    if (times.every(Boolean) && String(times) !== copied) {
      [leaveOut.elements.start.value, leaveOut.elements.end.value] = times;
      copied = String(times);
    }
  };
  new MutationObserver(follow).observe(document.getElementById("searching"), { childList: true });
  follow();
})();
