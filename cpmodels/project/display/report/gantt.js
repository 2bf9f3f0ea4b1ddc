// The Gantt chart: the columns, the bars, and the links between them.

const HEIGHTS = { work: 0.64, group: 0.3, hold: 0.3, pause: 0.3, setup: 0.32 };
const MOST_COLOURS = 12;
const around = (k) => (k === null ? [] : [k, ...around(data.activities[k].parent)]);
// The pairs of the critical chain. A link may also join the groups that they are in.
const drives = new Set(
  data.waits
    .filter((wait) => wait[2] === null)
    .flatMap(([before, after]) => around(before).flatMap((one) => around(after).map((other) => `${one} ${other}`))),
);
const middleOf = (index) => (view.places.get(index) + 0.5) * view.row - view.top;

function drawGantt() {
  view.top = byId("scroller").scrollTop;
  const svg = clear("gantt", view.height),
    behind = add(svg, "g");
  const area = plotArea(svg, view.height),
    under = add(area, "g"),
    labelEvery = Math.ceil(16 / view.row);
  const first = Math.floor(view.top / view.row),
    last = Math.ceil((view.top + view.height) / view.row);
  let labelled = -Infinity;
  view.rows.slice(first, last).forEach((row, offset) => {
    const k = first + offset,
      y = k * view.row - view.top;
    if ((row.group ?? (view.row > 8 ? k : 0)) % 2)
      add(behind, "rect", { y, width: view.left + view.width, height: view.row, class: "stripe" });
    const name = row.name || (offset ? "" : data.resources[row.group].name);
    if (name && k - labelled >= labelEvery) {
      drawColumns(svg, name, row.activity, y + Math.max(view.row / 2, 7));
      labelled = k;
    }
    for (const [start, end] of row.breaks ?? []) {
      if (inView(start, end) && end - start >= leastPause())
        add(under, "rect", { ...extent(start, end), y, height: view.row, class: "break" });
    }
    for (const piece of bridged(row.pieces)) if (inView(piece[0], piece[1])) drawPiece(area, piece, y, row);
    if (row.activity !== undefined) drawMarks(area, data.activities[row.activity], y + view.row / 2);
  });
  if (!view.rows.length) add(svg, "text", { x: 4, y: ROW / 2, class: "faint" }, "Nothing to show");
  if (byId("links").checked) drawLinks(under, first, last);
  view.links = add(area, "path", { class: "link" });
}

function drawColumns(svg, name, index, y) {
  const own = data.activities[index];
  const style = !own ? "" : `${own.isGroup ? " strong" : ""}${isDone(own) ? "" : " skipped"}`;
  for (const { title, text, x, width, anchor } of view.columns) {
    if (text) {
      const alarm = title === "float" && own.critical ? " alarm" : "";
      add(svg, "text", { x, y, class: `cell${alarm}`, "text-anchor": anchor }, shortened(text(own), width - 11));
      continue;
    }
    const indent = own ? indentOf(own) : 0,
      room = (width - indent - 8) / (own?.isGroup ? 1.1 : 1);
    if (own?.isGroup) {
      const arrow = folded.has(index) ? "m1,-4l6,4 -6,4z" : "m0,-3h8l-4,6z";
      add(svg, "path", { d: `M${x + indent - INDENT},${y}${arrow}`, class: "fold" }).dataset.activity = index;
    }
    add(svg, "text", { x: x + indent, y, class: `name${style}` }, shortened(name, room));
  }
}

// The pieces of a row, with the work joined across short pauses.
function bridged(pieces) {
  const least = leastPause(),
    kept = [];
  for (const [start, end, index, given] of pieces) {
    const kind = given === "pause" && end - start < least ? "work" : given,
      last = kept.at(-1);
    if (last && last[1] === start && last[2] === index && last[3] === kind) last[1] = end;
    else kept.push([start, end, index, kind]);
  }
  return kept;
}

function drawPiece(area, [start, end, index, kind], y, row) {
  const activity = data.activities[index],
    middle = y + view.row / 2,
    box = extent(start, end);
  const height = Math.max(view.row * HEIGHTS[kind], 1.5),
    size = clamp(view.row / 4, 1.5, 6);
  const thin = view.row < 6 || box.width < 3 ? " thin" : "",
    critical = activity.critical ? " critical" : "";
  const shape =
    kind === "milestone"
      ? add(area, "path", {
          d: `M${box.x - size},${middle}l${size},${-size} ${size},${size} ${-size},${size}z`,
          class: kind + critical,
        })
      : add(area, "rect", {
          ...box,
          y: middle - height / 2,
          height,
          class: kind + thin + critical,
          fill: data.key.length > MOST_COLOURS ? data.key[0][1] : activity.colour,
        });
  Object.assign(shape.dataset, { activity: index, kind, duration: end - start });
  if (kind === "work" && row.activity === undefined && view.row >= 16 && box.width > 30) {
    const x = Math.max(box.x, 0) + 4;
    add(area, "text", { x, y: middle }, shortened(activity.title, box.x + box.width - x - 2));
  }
}

// The float, the due date or deadline, and an arrow towards an activity that is out of view.
function drawMarks(area, activity, y) {
  if (view.row < 8) return;
  if (!isDone(activity)) return add(area, "text", { x: 4, y, class: "skipped" }, "left out");
  if (activity.latest > activity.end && inView(activity.end, activity.latest))
    add(area, "path", { d: `M${xOf(activity.end)},${y + 5}H${xOf(activity.latest)}v-5`, class: "float" });
  if (activity.due !== null && inView(activity.due, activity.due)) {
    add(area, "path", {
      d: `M${xOf(activity.due) - 4},${y - 11}h8l-4,7z`,
      class: activity.end > activity.due ? "late" : "due",
    });
  }
  if (!inView(activity.start, activity.end)) {
    const early = activity.end < view.from;
    add(area, "text", { x: early ? 2 : view.width - 8, y, class: "faint" }, early ? "‹" : "›");
  }
}

const isShown = ([before, after]) => view.places.has(before) && view.places.has(after);

// A link leaves a bar at its own point, and comes down or up onto the point that it binds.
function elbow([before, after, fromEnd = true, toEnd = false]) {
  const from = xOf(data.activities[before][fromEnd ? "end" : "start"]),
    to = xOf(data.activities[after][toEnd ? "end" : "start"]) + (toEnd ? -2 : 2);
  const side = Math.sign(middleOf(after) - middleOf(before)),
    tip = view.row < 8 ? "" : `m-2.5,${-4 * side}l2.5,${4 * side} 2.5,${-4 * side}`;
  return `M${from},${middleOf(before)}H${to}V${middleOf(after) - 0.34 * side * view.row}${tip}`;
}

// Those with an end in the rows in view. Where rows are thin, only the critical chain is drawn.
function drawLinks(parent, first, last) {
  const isNear = (k) => view.places.get(k) >= first && view.places.get(k) < last;
  const links = data.links.filter((link) => isShown(link) && (isNear(link[0]) || isNear(link[1])));
  const isCritical = ([before, after]) => drives.has(`${before} ${after}`);
  const waits = data.waits.filter((wait) => wait[2] !== null && isShown(wait)).map((wait) => wait.slice(0, 2));
  const sets = {
    tie: view.row < 8 ? [] : links.filter((link) => !isCritical(link)),
    "tie critical": links.filter(isCritical),
    "tie critical wait": waits.filter((wait) => wait.some(isNear)),
  };
  for (const [kind, own] of Object.entries(sets)) add(parent, "path", { d: own.map(elbow).join(""), class: kind });
}
