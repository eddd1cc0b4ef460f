// Thousands of members. A mark for each would hide the structure and make it slow to turn, so
// members that look alike share one path, and only some of the loads are drawn.
const DEPTH_BANDS = 3;
// From a member that stays in place to one that moves furthest.
const SHADES = [PALE, "#a3c4e4", "#6fa3d6", "#3f80c0", "#1d5590"];
// Enough to show where the loads act, and which way. A span load takes several arrows.
const MOST_LOADS = 70, MOST_SPAN_LOADS = 30;

// `rank` gives each member's place among `colours`. Later colours lie on top, wherever they are,
// and each is wider by the share `emphasis`.
function drawInBulk({ spans, points, typical }, colours, rank, absent, emphasis = 0) {
  const [near, deep] = extent(points, 2), width = Math.min(0.25 + typical / 40, 1.6);
  const paths = Array.from({ length: colours.length * DEPTH_BANDS }, () => []);
  spans.forEach(([a, b], k) => {
    if (absent.has(structure.member_ids[k])) return;
    const depth = ((points[ends[k][0]][2] + points[ends[k][1]][2]) / 2 - near) / (deep || 1);
    const band = view.flat ? 0 : Math.min(Math.floor(depth * DEPTH_BANDS), DEPTH_BANDS - 1);
    const [x0, y0, x1, y1] = [a[0], a[1], b[0], b[1]].map((value) => Math.round(10 * value) / 10);
    paths[(rank(k) + 1) * DEPTH_BANDS - 1 - band].push(`M${x0} ${y0}L${x1} ${y1}`);
  });
  const g = add(svg, "g", { class: "members", fill: "none" }), title = explain(g, "");
  paths.forEach((path, place) => {
    const level = Math.floor(place / DEPTH_BANDS), band = DEPTH_BANDS - 1 - (place % DEPTH_BANDS);
    const pen = { stroke: colours[level], "stroke-width": width * (1 + emphasis * level), "stroke-opacity": 1 - 0.2 * band };
    if (path.length) add(g, "path", { d: path.join(""), ...pen });
  });
  g.addEventListener("pointermove", (event) => {
    if (event.buttons) return;
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    title.textContent = factsOf(nearestSpan(spans, x, y));
  });
}

function nearestSpan(spans, x, y) {
  const gaps = spans.map(([[x0, y0], [x1, y1]]) => {
    const dx = x1 - x0, dy = y1 - y0, along = ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1);
    const share = Math.min(Math.max(along, 0), 1);
    return Math.hypot(x0 + share * dx - x, y0 + share * dy - y);
  });
  return gaps.reduce((best, gap, k) => (gap < gaps[best] ? k : best), 0);
}

// A second, displaced structure would only blur the first, so a motion shades the members instead.
function shadesOf(motion) {
  const moves = structure.node_ids.map((_, node) => Math.hypot(...motion.nodes.slice(3 * node, 3 * node + 3)));
  const furthest = largest(moves) || 1;
  legend.set("how far the mechanism moves", (g) => {
    SHADES.forEach((shade, k) => stroke(g, [[6 + 8 * k, 9], [9 + 8 * k, 9]], shade, 6));
  });
  return (k) => Math.round(((SHADES.length - 1) * (moves[ends[k][0]] + moves[ends[k][1]])) / 2 / furthest);
}

// The indices of the largest load in each cube of the finest grid that leaves `most` of them.
// The cubes lie in the model, so the choice holds while the drawing turns.
function spacedOut(places, sizes, most) {
  const extents = [0, 1, 2].map((axis) => extent(structure.coordinates, axis));
  const loaded = [...places.keys()].filter((k) => sizes[k]), size = largest(extents.map(([, length]) => length));
  let shown = loaded;
  for (let cubes = 12; shown.length > most; cubes--) {
    const chosen = new Map();
    for (const k of loaded) {
      const at = places[k].map((value, axis) => ((value - extents[axis][0]) / size) * cubes);
      const cube = at.map((value) => Math.min(Math.floor(value), cubes - 1));
      // Among equal loads, that nearest the cube's centre.
      const merit = sizes[k] * (1 - 1e-3 * distance(at, cube.map((corner) => corner + 0.5)));
      if (merit > (chosen.get(`${cube}`)?.merit ?? 0)) chosen.set(`${cube}`, { k, merit });
    }
    shown = [...chosen.values()].map(({ k }) => k);
  }
  return new Set(shown);
}
