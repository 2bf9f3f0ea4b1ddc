// The usage chart: a band for each stock and each resource.

function drawUsage() {
  const height = view.bands.length * BAND,
    svg = clear("usage", height),
    area = plotArea(svg, height);
  byId("usage-title").hidden = byId("usage-scroller").hidden = !view.bands.length;
  view.bands.forEach((own, band) => {
    const bottom = (band + 1) * BAND - 4,
      note = (own.limits ? drawStock : drawResource)(area, own, bottom);
    add(svg, "text", { x: 4, y: bottom - 30 }, shortened(own.name, view.left - 12));
    add(svg, "text", { x: 4, y: bottom - 14, class: "faint" }, shortened(note, view.left - 8));
  });
}

// Draws the steps of some spans as a line, or filled down to the `base`.
function painter(area, base, scale) {
  return (all, amount, kind, isFilled = true) => {
    const spans = all.filter(([start, end]) => inView(start, end));
    if (!spans.length) return;
    const steps = spans.map((span) => `L${xOf(span[0])},${base - scale * amount(span)}H${xOf(span[1])}`).join("");
    const d = isFilled ? `M${xOf(spans[0][0])},${base}${steps}V${base}z` : `M${steps.slice(1)}`;
    add(area, "path", { d, class: kind });
  };
}

function drawResource(area, resource, bottom) {
  const least = leastPause(),
    isNight = ([start, end, used, capacity]) => start && !used && !capacity && end - start < least;
  const kept = spansOf(resource.levels).filter((span) => !isNight(span));
  const spans = spansOf(kept.map(([start, , ...values]) => [start, ...values]));
  const peak = largest(spans.map((span) => span[2])),
    most = largest(spans.map((span) => span[3]));
  const paint = painter(area, bottom, (BAND - 12) / Math.max(peak, most, 1));
  paint(spans, (span) => span[3], "available");
  if (spans.some((span) => span[2] > span[3])) paint(spans, (span) => span[2], "over");
  paint(spans, (span) => Math.min(span[2], span[3]), "used");
  paint(spans, (span) => span[3], "capacity", false);
  paint(spansOf(resource.least), (span) => span[2], "limit", false);
  return `peak ${peak} of ${most}${resource.rules && "; "}${resource.rules}`;
}

function drawStock(area, stock, bottom) {
  const levels = stock.levels.map((level) => level[1]),
    limits = stock.limits.filter((limit) => limit !== null);
  const [lowest, highest] = [Math.min, Math.max].map((pick) => levels.reduce((one, other) => pick(one, other)));
  const floor = Math.min(0, lowest, ...limits),
    scale = (BAND - 12) / Math.max(Math.max(0, highest, ...limits) - floor, 1);
  const paint = painter(area, bottom + scale * floor, scale);
  paint(spansOf(stock.levels, LONGEST), (span) => span[2], "stock");
  for (const limit of limits) paint([[0, LONGEST]], () => limit, "limit", false);
  return `stock from ${lowest} to ${highest}`;
}
