// What the Gantt chart and the usage chart share: one time axis.
// Only what is in view is drawn, so thousands of activities stay quick. Users' text goes into the page through
// textContent alone. A piece is [start, end, activity, kind], and a level is [time, used, capacity].

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const ROW = 22,
  BAND = 54,
  AXIS = 24,
  MARGIN = 12,
  LONGEST = data.end * 1.02;
const pen = document.createElement("canvas").getContext("2d");
pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const view = { from: 0, to: LONGEST, rows: [], bands: [], columns: [], left: 0, width: 0, row: ROW, marks: [] };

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

// The shortest pause or break that is drawn. Until the days are wide, nights would only make stripes.
function leastPause() {
  if (!data.clock) return 0;
  const day = DAY / data.clock.unit,
    pixel = (view.to - view.from) / view.width;
  return day > 100 * pixel ? 0 : Math.max(day, 4 * pixel);
}

function spansOf(levels, end = data.end) {
  return levels.map((level, k) => [level[0], levels[k + 1]?.[0] ?? end, ...level.slice(1)]);
}

function extent(start, end) {
  return { x: xOf(start), width: Math.max(xOf(end) - xOf(start), 1.5) };
}

function draw() {
  view.marks = ticks(view.from, view.to, view.width / 90, data.clock);
  const axis = clear("axis", AXIS);
  for (const { title, x, anchor } of view.columns)
    add(axis, "text", { x, y: AXIS / 2, class: "faint title", "text-anchor": anchor }, title);
  for (const [time, label] of view.marks) {
    const anchor = xOf(time) < 30 ? "start" : xOf(time) > view.width - 20 ? "end" : "middle";
    add(axis, "text", { x: view.left + xOf(time), y: AXIS / 2, class: "faint tick", "text-anchor": anchor }, label);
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
  const isDayVisible = data.clock && DAY / data.clock.unit >= (view.to - view.from) / view.width;
  for (const [start, end] of isDayVisible ? data.daysOff : [])
    if (inView(start, end)) add(area, "rect", { ...extent(start, end), height, class: "off" });
  for (const [time] of view.marks)
    add(area, "line", { x1: xOf(time), x2: xOf(time), y2: height, class: "grid" });
  return area;
}
