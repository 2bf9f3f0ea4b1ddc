// What the pointer and the controls do to the charts, and the first drawing.

// Details on hover.

function showTip(event, title, details) {
  const tip = byId("tip");
  tip.replaceChildren();
  add(tip, "b", {}, title);
  const table = add(tip, "table");
  for (const [name, value] of Object.entries(details).filter(([, value]) => value !== "")) {
    const line = add(table, "tr");
    add(line, "th", {}, name);
    add(line, "td", {}, value);
  }
  tip.hidden = false;
  tip.style.left = "0";
  const beside = (at, size, room) => `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth - 20);
}

function hideTip() {
  byId("tip").hidden = true;
  view.links.removeAttribute("d");
}

// The activity under the pointer, or that of its row, so that a thin bar is easy to reach.
function activityAt(event) {
  if (event.target.dataset.activity) return Number(event.target.dataset.activity);
  const y = event.clientY - byId("gantt").getBoundingClientRect().top + byId("scroller").scrollTop;
  return view.rows[Math.floor(y / view.row)]?.activity;
}

function hoverGantt(event) {
  const index = activityAt(event);
  if (index === undefined) return hideTip();
  const activity = data.activities[index];
  const listed = (others) =>
    others
      .slice(0, 6)
      .map((k) => data.activities[k].title)
      .join(", ") + (others.length > 6 ? ", …" : "");
  const { kind, duration } = event.target.dataset;
  if (kind === "setup") return showTip(event, `Setup for ${activity.title}`, { duration });
  showTip(event, activity.title, {
    ...activity.details,
    after: listed(predecessors[index]),
    before: listed(successors[index]),
    "waits for": data.waits
      .filter(([, after, resource]) => after === index && resource !== null)
      .map(([before, , resource]) => `${data.activities[before].title} on ${resource}`)
      .join(", "),
  });
  const links = data.links.filter((link) => (link[0] === index || link[1] === index) && isShown(link));
  view.links.setAttribute("d", links.map(elbow).join(""));
}

function hoverUsage(event) {
  const band = view.bands[Math.floor((event.clientY - byId("usage").getBoundingClientRect().top) / BAND)];
  const time = Math.floor(timeAt(event.clientX)),
    level = band?.levels.findLast(([start]) => start <= time);
  if (!level || time < Math.floor(view.from) || time >= data.end) return hideTip();
  const values = band.limits ? { level: level[1] } : { used: level[1], capacity: level[2] };
  showTip(event, band.name, { at: showTime(time, data.clock), ...values });
}

// Zooming and moving.

function look(from, span) {
  span = clamp(span, Math.min(4, LONGEST), LONGEST);
  view.from = clamp(from, 0, LONGEST - span);
  view.to = view.from + span;
  draw();
}

function zoom(factor, around) {
  const span = view.to - view.from,
    wanted = clamp(span * factor, Math.min(4, LONGEST), LONGEST);
  look(around - ((around - view.from) * wanted) / span, wanted);
}

// The buttons zoom towards the rows in view, which in a long project fill only a part of the time.
function centre() {
  const row = view.rows[Math.floor((byId("scroller").scrollTop + view.height / 2) / view.row)];
  const activity = data.activities[row?.activity];
  return activity && inView(activity.start, activity.start) ? activity.start : (view.from + view.to) / 2;
}

function zoomTo(index) {
  const { start, end } = data.activities[index],
    span = Math.min(Math.max(8 * (end - start), 20), view.to - view.from);
  if (start === undefined) return;
  if (byId("overview").checked && view.places.has(index)) {
    byId("overview").checked = false;
    resize();
    byId("scroller").scrollTop = (view.places.get(index) + 0.5) * view.row - view.height / 2;
  }
  look((start + end - span) / 2, span);
}

let drag = null;
for (const [id, hover] of [
  ["gantt", hoverGantt],
  ["usage", hoverUsage],
]) {
  const svg = byId(id);
  svg.addEventListener("pointermove", (event) => drag?.moved || hover(event));
  svg.addEventListener("pointerleave", hideTip);
  svg.addEventListener("pointerdown", (event) => {
    const activity = id === "gantt" ? activityAt(event) : undefined;
    if (event.button === 0) drag = { x: event.clientX, from: view.from, moved: false, activity };
  });
  svg.addEventListener(
    "wheel",
    (event) => {
      const span = view.to - view.from,
        sideways = event.shiftKey ? event.deltaY || event.deltaX : event.deltaX;
      if (event.ctrlKey || event.metaKey)
        zoom(Math.exp(clamp(event.deltaY, -60, 60) / 200), timeAt(event.clientX));
      else if (Math.abs(sideways) >= Math.abs(event.deltaY))
        look(view.from + (sideways / view.width) * span, span);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );
}
addEventListener("pointermove", (event) => {
  if (!drag || (!drag.moved && Math.abs(event.clientX - drag.x) < 4)) return;
  const span = view.to - view.from;
  drag.moved = true;
  hideTip();
  look(drag.from - ((event.clientX - drag.x) / view.width) * span, span);
});
addEventListener("pointerup", () => {
  if (drag && !drag.moved && drag.activity !== undefined) {
    const isOnName = drag.x < byId("gantt").getBoundingClientRect().left + view.left;
    (isOnName && data.activities[drag.activity].isGroup ? toggle : zoomTo)(drag.activity);
  }
  drag = null;
});
addEventListener("pointercancel", () => (drag = null));
addEventListener("resize", resize);
byId("scroller").addEventListener("scroll", drawGantt);
byId("zoom-in").addEventListener("click", () => zoom(0.5, centre()));
byId("zoom-out").addEventListener("click", () => zoom(2, centre()));
byId("fit").addEventListener("click", () => look(0, LONGEST));
byId("overview").addEventListener("change", resize);
byId("links").addEventListener("change", drawGantt);
byId("levels").addEventListener("change", (event) => foldTo(Number(event.target.value)));
for (const [id, type] of Object.entries({ view: "change", critical: "change", find: "input" })) {
  byId(id).addEventListener(type, () => {
    byId("scroller").scrollTop = 0;
    chooseRows();
  });
}

byId("levels").hidden = !hasGroups;
for (let level = 1; level <= largest(data.activities.map((own) => own.depth)); level++)
  add(byId("levels"), "option", { value: level }, level > 1 ? `${level} levels` : "1 level");
byId("unit").textContent = data.unit;
byId("days-off").hidden = !data.daysOff.length;

for (const [name, colour] of data.key.length > 1 && data.key.length <= MOST_COLOURS ? data.key : []) {
  const entry = add(byId("key"), "span");
  add(entry, "i", { style: `background:${colour}` });
  entry.append(name);
}
chooseRows();
resize(); // The page may have gained a scroll bar.
