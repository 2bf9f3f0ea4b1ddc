// The Gantt chart and the usage chart, on one time axis. Only what is in view is drawn, so thousands of
// activities stay quick. Users' text goes into the page through textContent alone.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const ROW = 22,
  BAND = 54,
  AXIS = 24,
  MARGIN = 12,
  LONGEST = data.end * 1.02;
const pen = document.createElement("canvas").getContext("2d");
pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const view = { from: 0, to: LONGEST, rows: [], resources: [], left: 0, width: 0, row: ROW, marks: [] };

const predecessors = data.activities.map(() => []),
  successors = data.activities.map(() => []);
for (const [before, after] of data.links) {
  predecessors[after].push(before);
  successors[before].push(after);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const xOf = (time) => clamp(((time - view.from) / (view.to - view.from)) * view.width, -50, view.width + 50);
const inView = (start, end) => end >= view.from && start <= view.to;

function timeAt(clientX) {
  const x = clientX - byId("gantt").getBoundingClientRect().left - view.left;
  return view.from + (x / view.width) * (view.to - view.from);
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function shortened(text, room) {
  if (pen.measureText(text).width <= room) return text;
  const letters = [...text].slice(0, 60);
  while (letters.length && pen.measureText(letters.join("") + "…").width > room) letters.pop();
  return letters.length > 2 ? letters.join("") + "…" : "";
}

// Rows. A piece is [start, end, activity, kind], and a level is [time, used, capacity].

function activityRow(activity, index) {
  const pieces = activity.work.flatMap(([start, end], k) => [
    ...(k ? [[activity.work[k - 1][1], start, index, "pause"]] : []),
    [start, end, index, "work"],
  ]);
  const milestone = [activity.start, activity.end, index, "milestone"];
  return { name: activity.title, activity: index, pieces: pieces.length ? pieces : [milestone] };
}

function spansOf(resource) {
  return resource.levels.map((level, k) => [
    level[0],
    resource.levels[k + 1]?.[0] ?? data.end,
    ...level.slice(1),
  ]);
}

function chooseRows() {
  const wanted = byId("find").value.trim().toLowerCase();
  const matches = (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted));
  const found = data.activities.map(({ title, details }) => matches(title, details.name, details.needs));
  if (byId("view").value === "activity") {
    view.rows = data.activities.map(activityRow).filter((row) => found[row.activity]);
  } else {
    view.rows = data.resources.flatMap((resource, group) => {
      const named = matches(resource.name),
        breaks = spansOf(resource).filter((span) => !span[3]);
      const shown = ([, , k]) => named || matches(data.activities[k].title, data.activities[k].details.name);
      return resource.lanes
        .map((lane) => lane.filter(shown))
        .filter((pieces) => named || pieces.length)
        .map((pieces, k) => ({ name: k ? "" : resource.name, group, pieces, breaks }));
    });
  }
  const named = data.resources.filter((resource) => matches(resource.name));
  view.resources = named.length ? named : data.resources;
  byId("scroller").scrollTop = 0;
  resize();
}

function resize() {
  const tallest = Math.max(240, Math.floor(innerHeight * 0.6)),
    whole = byId("scroller").clientWidth;
  const names = [...data.activities.map((each) => each.title), ...data.resources.map((each) => each.name)];
  view.left = Math.min(
    clamp(largest(names.map((name) => pen.measureText(name).width)) + 20, 130, 280),
    whole / 3,
  );
  view.width = whole - view.left - MARGIN;
  view.row = byId("overview").checked ? Math.min(ROW, tallest / view.rows.length) : ROW;
  const height = Math.max(view.rows.length * view.row, ROW);
  view.height = Math.min(height, tallest);
  byId("rows").style.height = `${height}px`;
  byId("scroller").style.height = `${Math.ceil(view.height) + 2}px`;
  draw();
}

// Drawing.

function draw() {
  view.marks = ticks(view.from, view.to, view.width / 90, data.clock);
  const axis = clear("axis", AXIS);
  for (const [time, label] of view.marks) {
    add(
      axis,
      "text",
      { x: view.left + xOf(time), y: AXIS / 2, class: "faint", "text-anchor": "middle" },
      label,
    );
  }
  drawGantt();
  drawUsage();
}

function clear(id, height) {
  const svg = byId(id);
  svg.replaceChildren();
  svg.setAttribute("width", view.left + view.width + MARGIN);
  svg.setAttribute("height", height);
  return svg;
}

function plotArea(svg, height) {
  const area = add(svg, "svg", { x: view.left, width: view.width, height });
  for (const [time] of view.marks)
    add(area, "line", { x1: xOf(time), x2: xOf(time), y2: height, class: "grid" });
  return area;
}

function drawGantt() {
  const top = byId("scroller").scrollTop,
    svg = clear("gantt", view.height),
    behind = add(svg, "g");
  const area = plotArea(svg, view.height),
    labelEvery = Math.ceil(16 / view.row);
  const first = Math.floor(top / view.row),
    last = Math.ceil((top + view.height) / view.row);
  let labelled = -Infinity;
  view.middles = new Map(view.rows.map((row, k) => [row.activity, (k + 0.5) * view.row - top]));
  view.rows.slice(first, last).forEach((row, offset) => {
    const k = first + offset,
      y = k * view.row - top;
    if ((row.group ?? (view.row > 8 ? k : 0)) % 2) {
      add(behind, "rect", { y, width: view.left + view.width, height: view.row, class: "stripe" });
    }
    const name = row.name || (offset ? "" : data.resources[row.group].name);
    if (name && k - labelled >= labelEvery) {
      add(
        svg,
        "text",
        { x: 4, y: y + Math.max(view.row / 2, 7), class: "name" },
        shortened(name, view.left - 12),
      );
      labelled = k;
    }
    for (const [start, end] of row.breaks ?? []) {
      if (inView(start, end))
        add(area, "rect", { ...extent(start, end), y, height: view.row, class: "break" });
    }
    for (const piece of row.pieces) if (inView(piece[0], piece[1])) drawPiece(area, piece, y, row);
    if (row.activity !== undefined) drawMarks(area, data.activities[row.activity], y + view.row / 2);
  });
  if (!view.rows.length) add(svg, "text", { x: 4, y: ROW / 2, class: "faint" }, "Nothing to show");
  view.links = add(area, "path", { class: "link" });
}

function extent(start, end) {
  return { x: xOf(start), width: Math.max(xOf(end) - xOf(start), 1.5) };
}

function drawPiece(area, [start, end, index, kind], y, row) {
  const activity = data.activities[index],
    middle = y + view.row / 2,
    box = extent(start, end);
  const height = Math.max(view.row * (kind === "work" ? 0.72 : 0.32), 1.5),
    size = clamp(view.row / 4, 1.5, 6);
  const thin = view.row < 6 || box.width < 3 ? " thin" : "";
  const shape =
    kind === "milestone"
      ? add(area, "path", {
          d: `M${box.x - size},${middle}l${size},${-size} ${size},${size} ${-size},${size}z`,
        })
      : add(area, "rect", {
          ...box,
          y: middle - height / 2,
          height,
          class: kind + thin,
          fill: activity.colour,
        });
  Object.assign(shape.dataset, { activity: index, kind, duration: end - start });
  if (kind === "work" && row.activity === undefined && view.row >= 16 && box.width > 30) {
    const x = Math.max(box.x, 0) + 4;
    add(area, "text", { x, y: middle }, shortened(activity.title, box.x + box.width - x - 2));
  }
}

// The due date, and an arrow towards an activity that is out of view.
function drawMarks(area, activity, y) {
  if (view.row < 8) return;
  if (activity.due !== null && inView(activity.due, activity.due)) {
    add(area, "path", {
      d: `M${xOf(activity.due) - 4},${y - 9}h8l-4,8z`,
      class: activity.end > activity.due ? "late" : "",
    });
  }
  if (!inView(activity.start, activity.end)) {
    const early = activity.end < view.from;
    add(area, "text", { x: early ? 2 : view.width - 8, y, class: "faint" }, early ? "‹" : "›");
  }
}

function drawUsage() {
  const height = view.resources.length * BAND,
    svg = clear("usage", height),
    area = plotArea(svg, height);
  byId("usage-title").hidden = byId("usage-scroller").hidden = !view.resources.length;
  view.resources.forEach((resource, band) => {
    const all = spansOf(resource),
      spans = all.filter(([start, end]) => inView(start, end));
    const peak = largest(all.map((span) => span[2])),
      most = largest(all.map((span) => span[3]));
    const base = (band + 1) * BAND - 4,
      scale = (BAND - 12) / Math.max(peak, most, 1);
    const outline = (amount) =>
      spans.map((span) => `L${xOf(span[0])},${base - scale * amount(span)}H${xOf(span[1])}`).join("");
    const fill = (amount, kind) =>
      add(area, "path", { d: `M${xOf(spans[0][0])},${base}${outline(amount)}V${base}z`, class: kind });
    add(svg, "text", { x: 4, y: base - 30 }, shortened(resource.name, view.left - 12));
    add(svg, "text", { x: 4, y: base - 14, class: "faint" }, `peak ${peak} of ${most}`);
    if (!spans.length) return;
    fill((span) => span[3], "available");
    if (spans.some((span) => span[2] > span[3])) fill((span) => span[2], "over");
    fill((span) => Math.min(span[2], span[3]), "used");
    add(area, "path", { d: `M${outline((span) => span[3]).slice(1)}`, class: "capacity" });
  });
}
