// Which rows are shown, in which order, and the columns beside them.

const INDENT = 12,
  folded = new Set(),
  isDone = (activity) => activity.start !== undefined;

function activityRow(activity, index) {
  const { start, end, work = [], held = [] } = activity;
  let pieces = work.flatMap(([from, to], k) => [
    ...(k ? [[work[k - 1][1], from, index, "pause"]] : []),
    [from, to, index, activity.isGroup ? "group" : "work"],
  ]);
  if (isDone(activity) && !pieces.length) pieces = [[start, held.length ? start : end, index, "milestone"]];
  pieces.push(...held.map((span) => [...span, index, "hold"]));
  return { name: activity.title, activity: index, pieces };
}

// In the user's order, what is found keeps the groups around it, and a folded group hides its members.
function activityRows(isWanted, isFiltered) {
  const all = data.activities.map(activityRow),
    found = data.activities.map(isWanted);
  if (byId("view").value === "start") {
    const start = (row) => data.activities[row.activity].start ?? data.end + 1;
    const isShown = (k) => found[k] && !data.activities[k].isGroup;
    return all.filter((row) => isShown(row.activity)).sort((one, other) => start(one) - start(other));
  }
  for (let k = all.length - 1; k >= 0; k--) {
    const { parent } = data.activities[k];
    if (found[k] && parent !== null) found[parent] = true;
  }
  const hidden = [];
  for (const { parent } of data.activities)
    hidden.push(parent !== null && (hidden[parent] || (folded.has(parent) && !isFiltered)));
  return all.filter((row, k) => found[k] && !hidden[k]);
}

function resourceRows(matches, isAllowed) {
  return data.resources.flatMap((resource, group) => {
    const named = matches(resource.name),
      breaks = spansOf(resource.levels).filter((span) => !span[3]);
    const isShown = (own) => isAllowed(own) && (named || matches(own.title, own.id));
    return resource.lanes
      .map((lane) => lane.filter((piece) => isShown(data.activities[piece[2]])))
      .filter((pieces) => named || pieces.length)
      .map((pieces, k) => ({ name: k ? "" : resource.name, group, pieces, breaks }));
  });
}

function chooseRows() {
  const wanted = byId("find").value.trim().toLowerCase();
  const matches = (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted));
  const isAllowed = (own) => own.critical || !byId("critical").checked;
  const isWanted = (own) => isAllowed(own) && matches(own.title, own.id, own.details.needs, own.details.staff);
  view.rows =
    byId("view").value === "resource"
      ? resourceRows(matches, isAllowed)
      : activityRows(isWanted, wanted !== "");
  view.places = new Map(view.rows.map((row, k) => [row.activity, k]));
  const bands = [...data.stocks, ...data.resources],
    named = bands.filter((own) => matches(own.name));
  view.bands = named.length ? named : bands;
  resize();
}

function toggle(index) {
  if (!folded.delete(index)) folded.add(index);
  chooseRows();
}

// Show that many levels of the outline.
function foldTo(levels) {
  folded.clear();
  data.activities.forEach((own, k) => own.isGroup && own.depth + 1 >= levels && folded.add(k));
  chooseRows();
}

const widthOf = (text) => pen.measureText(text).width;
const hasGroups = data.activities.some((own) => own.isGroup);
const indentOf = (own) => (hasGroups && byId("view").value === "activity" ? INDENT * (own.depth + 1) : 0);
const dayOf = (text = "") => (data.clock ? text.slice(0, 10) : text);

// The name is always shown. A narrow window drops the dates, and then the float and the ID.
function chooseColumns(whole) {
  const widest = (text) => largest(data.activities.map((own) => widthOf(text(own))));
  const names = largest([
    ...data.activities.map((own) => 1.1 * widthOf(own.title) + indentOf(own)),
    ...view.bands.map((own) => widthOf(own.name)),
  ]);
  const column = (title, text, anchor = "start") => ({
    title,
    text,
    anchor,
    width: clamp(widest(text), widthOf(title), 110) + 12,
  });
  const name = { title: "", anchor: "start", width: Math.min(clamp(names + 16, 130, 300), whole / 3) };
  view.columns = [name];
  if (byId("view").value !== "resource" && whole > 600) {
    if (data.activities.some((own) => own.id !== own.title)) view.columns.unshift(column("ID", (own) => own.id));
    for (const title of whole > 1000 ? ["start", "finish"] : [])
      view.columns.push(column(title, (own) => dayOf(own.details[title]), "end"));
    view.columns.push(column("float", (own) => own.float ?? "", "end"));
  }
  view.left = 4;
  for (const own of view.columns) {
    own.x = view.left + (own.anchor === "end" ? own.width - 12 : 0);
    view.left += own.width;
  }
}

function resize() {
  const tallest = Math.max(240, Math.floor(innerHeight * 0.66)),
    whole = byId("scroller").clientWidth;
  chooseColumns(whole);
  view.width = whole - view.left - MARGIN;
  view.row = byId("overview").checked ? Math.min(ROW, tallest / view.rows.length) : ROW;
  const height = Math.max(view.rows.length * view.row, ROW);
  view.height = Math.min(height, tallest);
  byId("rows").style.height = `${height}px`;
  byId("scroller").style.height = `${Math.ceil(view.height) + 2}px`;
  draw();
}
