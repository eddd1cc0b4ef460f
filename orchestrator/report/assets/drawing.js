// The structure, and the picked mode on it. The data come from scene.py.
const { structure, view, betas, sites, kinds, motions, modes } = JSON.parse(document.getElementById("data").textContent);
if (!structure) return;

const WIDTH = 1000, HEIGHT = 400, HEIGHT_IN_SPACE = 560, MARGIN = 62, STRIP_GAP = 44;
const COLOURS = [RED, ORANGE, "#d9ae00", "#4a9fd0", "#8794a1"];
// Turn and tilt in radians. A slight turn keeps the legs of a square tower from hiding each other.
const ANGLES = { oblique: [0.42, 0.3], front: [0, 0], side: [-Math.PI / 2, 0], plan: [0, Math.PI / 2] };
// Further numbers would hide the structure; the list of steps has them all.
const STEPS_NUMBERED = 12;
// Self-weight would put arrows on every member, so span loads below this share of the largest load are not drawn.
const SLIGHT_LOAD = 0.04;
// With more members than this a structure is drawn by dense.js. In space they also hide each other.
const dense = structure.ends.length > (view.flat ? 1500 : 600);

const byId = (id) => document.getElementById(id);
const svg = byId("drawing"), zoom = byId("zoom");
const nodeAt = new Map(structure.node_ids.map((id, k) => [id, k]));
const memberAt = new Map(structure.member_ids.map((id, k) => [id, k]));
const ends = structure.ends.map((pair) => pair.map((id) => nodeAt.get(id)));
const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const known = Object.values(betas).filter((beta) => beta !== null);
const lowest = Math.floor(-2 * largest(known.map((beta) => -beta))) / 2;
const isBar = (k) => structure.kind === "frame" && structure.bars?.[k];
const forces = structure.loads.map((load) => Math.hypot(...load.slice(0, 3)));
const spanForces = (structure.span_loads ?? []).map(
  (load, k) => Math.hypot(...load) * distance(...ends[k].map((node) => structure.coordinates[node])),
);
const largestForce = largest(forces), slight = SLIGHT_LOAD * largest([largestForce, ...spanForces]);
const middles = () => ends.map(([a, b]) => between(structure.coordinates[a], structure.coordinates[b], 0.5));
const nodalShown = dense && spacedOut(structure.coordinates, structure.loads.map((load, k) => forces[k] || Math.abs(load[3])), MOST_LOADS);
const spansShown = dense && structure.span_loads && spacedOut(middles(), spanForces, MOST_SPAN_LOADS);
if (dense) {
  zoom.max = 8;
  // From low down, the members of a shallow roof would merge into a strip.
  const [wide, long, high] = [view.across, view.away, view.up].map((axis) => extent(structure.coordinates.map((point) => [dot(axis, point)]), 0)[1]);
  if (high < Math.min(wide, long) / 4) ANGLES.oblique[1] = 0.65;
}
const state = { angles: view.flat ? ANGLES.front : ANGLES.oblique, mode: null };
// What the drawing holds, by its name in the legend, with a function that draws a sample.
const legend = new Map();
const LEFT = [3, 9], MIDDLE = [22, 9], RIGHT = [41, 9];

const siteOf = (label) => ({ member: sites[label][0], ...kinds[sites[label][1]] });
const figures = (values) => values.map((value) => Number(value.toPrecision(4))).join(", ");

// To the right, down, and away from the eye.
function project(vector) {
  const [turn, tilt] = state.angles, [x, y, z] = [view.across, view.away, view.up].map((axis) => dot(axis, vector));
  const depth = x * Math.sin(turn) + y * Math.cos(turn), across = x * Math.cos(turn) - y * Math.sin(turn);
  return [across, -z * Math.cos(tilt) - depth * Math.sin(tilt), depth * Math.cos(tilt) - z * Math.sin(tilt)];
}

// Null for a vector that points at the eye.
function onScreen(vector) {
  const [dx, dy, away] = project(vector);
  return Math.hypot(dx, dy) > 0.05 * Math.abs(away) ? [dx, dy] : null;
}

function extent(points, axis) {
  const low = -largest(points.map((point) => -point[axis]));
  return [low, largest(points.map((point) => point[axis])) - low];
}

// A slender structure is cut into strips, one below the other, like lines of text.
function layOut(points) {
  const [left, wide] = extent(points, 0), [top, high] = extent(points, 1), factor = Number(zoom.value);
  const slender = view.flat && high > 1e-6 * wide && wide / high > 16;
  const strips = slender ? Math.ceil(Math.min(wide / high / 14, 10) * factor) : 1;
  const width = WIDTH * (slender ? 1 : factor), room = width - 2 * MARGIN, length = wide / strips;
  const headroom = slender ? Infinity : (view.flat ? HEIGHT : HEIGHT_IN_SPACE) * factor;
  const scale = Math.min(room / length, headroom / high);
  // The page would jump under the pointer if the height followed the turning structure.
  const stripHeight = view.flat ? high * scale : headroom;
  const pitch = stripHeight + STRIP_GAP, indent = (width - length * scale) / 2;
  const height = strips * pitch - STRIP_GAP + 2 * MARGIN, above = MARGIN + (stripHeight - high * scale) / 2;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.style.width = `${(100 * width) / WIDTH}%`;
  const place = ([x, y], anchor = x) => {
    const strip = slender ? Math.min(Math.floor((anchor - left) / length + 1e-9), strips - 1) : 0;
    return [indent + (x - left - strip * length) * scale, above + (y - top) * scale + strip * pitch];
  };
  return { place, strips, height };
}

// Among COLOURS. A member without an index takes the last.
const classOf = (k) => Math.min(Math.floor((betas[structure.member_ids[k]] ?? Infinity) - lowest), COLOURS.length - 1);

function factsOf(k) {
  const id = structure.member_ids[k], beta = betas[id];
  const facts = [`Member ${id}`, structure.sections?.[k], typeof beta === "number" && `β = ${beta.toFixed(2)}`];
  if (spanForces[k]) facts.push(`span load ${figures(structure.span_loads[k])}`);
  return facts.filter(Boolean).join(", ");
}

function drawMembers(sheet, mode, steps) {
  const absent = new Set(steps.filter((step) => step.symbol === "gap").map((step) => step.member));
  const motion = motions?.[mode?.motion];
  if (!dense) drawOneByOne(sheet, (k) => (mode ? PALE : known.length ? COLOURS[classOf(k)] : STEEL), absent);
  else if (mode) drawInBulk(sheet, SHADES, motion ? shadesOf(motion) : () => 0, absent);
  else if (known.length) drawInBulk(sheet, [...COLOURS].reverse(), (k) => COLOURS.length - 1 - classOf(k), absent, 0.3);
  else drawInBulk(sheet, [STEEL], () => 0, absent);
}

// Far members come first and paler, and near ones cut across them.
function drawOneByOne({ spans, points, roomy }, colour, absent) {
  const depths = ends.map(([a, b]) => (points[a][2] + points[b][2]) / 2), [near, deep] = extent(points, 2);
  const order = [...spans.keys()].sort((a, b) => (view.flat ? 0 : depths[b] - depths[a]));
  for (const k of order) {
    const [a, b] = spans[k];
    const width = (roomy ? 3 : 1.6) * (isBar(k) ? 0.45 : 1);
    if (absent.has(structure.member_ids[k])) continue;
    if (roomy && !view.flat) stroke(svg, [inset(a, b, 12), inset(b, a, 12)], "white", width + 3);
    const opacity = view.flat ? 1 : 1 - (0.55 * (depths[k] - near)) / (deep || 1);
    const member = stroke(svg, spans[k], colour(k), width, { opacity, class: isBar(k) ? "member pin-ended" : "member" });
    explain(member, factsOf(k));
    if (isBar(k)) {
      legend.set("beam", (g) => stroke(g, [LEFT, RIGHT], STEEL, 3));
      legend.set("bar", (g) => stroke(g, [LEFT, RIGHT], STEEL, 1.35));
    }
  }
}

function drawPins({ spans, roomy }) {
  structure.pinned?.forEach((pair, k) => pair.forEach((pinned, end) => {
    if (!pinned || isBar(k) || structure.kind !== "frame") return;
    pin(svg, inset(spans[k][end], spans[k][1 - end], roomy ? 8 : 5), roomy ? 3.5 : 2.5);
    legend.set("pinned end", (g) => [stroke(g, [LEFT, RIGHT], STEEL, 3), pin(g, [11, 9], 3.5)]);
  }));
}

function drawSupports({ nodes }) {
  const translations = view.restraints.filter((name) => name.startsWith("u"));
  nodes.forEach((node, k) => {
    const held = structure.supports[k].split(" ").filter((name) => view.restraints.includes(name));
    const shifts = translations.filter((name) => held.includes(name));
    if (held.length) {
      const along = shifts.length === 1 && onScreen([..."xyz"].map((axis) => Number(shifts[0] === `u${axis}`)));
      const sideways = along && Math.abs(along[0]) > Math.abs(along[1]);
      const kind = { clamped: held.length > shifts.length, slides: shifts.length < translations.length, sideways };
      explain(support(svg, node, kind), `Held: ${structure.supports[k]}`);
    }
    if (structure.springs?.[k]) {
      explain(spring(svg, node), `Spring at node ${structure.node_ids[k]}`);
      legend.set("spring", (g) => spring(add(g, "g", { transform: "translate(22 0) scale(0.7)" }), [0, 0]));
    }
  });
}

function drawLoads({ nodes, spans, strips, roomy }) {
  spanForces.forEach((force, k) => {
    const direction = force > slight && (!dense || spansShown.has(k)) && onScreen(structure.span_loads[k]);
    if (!direction) return;
    explain(spanLoad(svg, ...spans[k], direction, roomy ? 14 : 9), `Span load at the means: ${figures(structure.span_loads[k])}`);
    legend.set("span load", (g) => spanLoad(g, [0, 17], [44, 17], [0, 1], 14));
  });
  structure.loads.forEach((load, k) => {
    if (dense && !nodalShown.has(k)) return;
    const direction = onScreen(load), text = `Load at the means: ${figures(load)}`;
    const length = strips > 1 || dense ? 17 : 18 + 28 * Math.sqrt(forces[k] / largestForce);
    if (direction) explain(arrow(svg, nodes[k], direction, 4, length), text);
    if (load[3]) explain(moment(svg, nodes[k], Math.sign(load[3])), text);
    if (direction || load[3]) legend.set("load at the means", (g) => arrow(g, LEFT, [1, 0], 4, 36));
  });
}

function drawMotion({ spans, roomy }, motion) {
  const shifted = (point, shift) => point.map((value, k) => value + (project(shift)[k] * (roomy ? 34 : 16)) / 100);
  spans.forEach(([a, b], k) => {
    const [start, end] = ends[k].map((node) => motion.nodes.slice(3 * node, 3 * node + 3));
    const kinks = motion.kinks.filter(([id]) => id === structure.member_ids[k]).map((kink) => kink.slice(1));
    const stations = [[0, ...start], ...kinks.sort((p, q) => p[0] - q[0]), [1, ...end]];
    if (stations.every(([, ...shift]) => !shift.some(Boolean))) return;
    motionLine(svg, stations.map(([at, ...shift]) => shifted(between(a, b, at), shift)));
  });
  legend.set("motion of the mechanism", (g) => motionLine(g, [LEFT, RIGHT]));
}

function stepsOf(mode) {
  return (mode?.sequence ?? []).map((label, k) => {
    const site = siteOf(label), at = mode.spans[k];
    const words = `${site.words.replace("#", site.member)}${at === undefined ? "" : `, at ${at.toFixed(2)}`}`;
    return { ...site, label, at, words, number: k + 1, colour: mode.moves[k] === "1" ? RED : ORANGE };
  });
}

// Hinges about two axes at one place stand side by side.
function whereIs(step, steps, [a, b], r) {
  const shared = steps.some((other) => other.number < step.number && other.member === step.member && other.place === step.place);
  const shift = shared ? 1.5 * r : 0;
  if (step.place === "start") return inset(a, b, 1.8 * r + shift);
  if (step.place === "end") return inset(b, a, 1.8 * r + shift);
  if (step.place === "span") return beside(a, b, step.at ?? 0.5, shift);
  if (step.symbol === "coil") return beside(a, b, 0.5, r + 5);
  return beside(a, b, 0.36, step.symbol === "bow" ? bowing(a, b, 0.36) : 0);
}

function drawFailedMembers({ spans, roomy }, steps) {
  for (const step of steps) {
    const whole = WHOLE[step.symbol];
    legend.set(step.manner, (g) => (whole ? whole(g, LEFT, RIGHT, STEEL, 5) : badge(g, step.symbol, [34, 9], STEEL, 6)));
    if (!whole) continue;
    const g = add(svg, "g", { class: step.symbol });
    whole(g, ...spans[memberAt.get(step.member)], step.colour, roomy ? 5 : 4);
    explain(g, `${step.number}. ${step.words}`);
  }
}

// The first failures lie on top.
function drawBadges({ spans, roomy }, steps) {
  const r = roomy ? 9 : 6.5, places = steps.map((step) => whereIs(step, steps, spans[memberAt.get(step.member)], r));
  const isCovered = (k) => dense && places.slice(0, k).some((earlier) => distance(earlier, places[k]) < 2 * r);
  for (const step of [...steps].reverse()) {
    const g = add(svg, "g", { class: "step", "data-site": step.label }), at = places[step.number - 1];
    const whole = step.place === "whole";
    if (step.number <= STEPS_NUMBERED && !isCovered(step.number - 1)) badge(g, whole ? "tag" : step.symbol, at, step.colour, r, step.number);
    else if (!whole) badge(g, step.symbol, at, step.colour, 0.55 * r);
    explain(g, `${step.number}. ${step.words}`);
  }
  for (const [fill, name] of [[RED, "in the mechanism"], [ORANGE, "fails on the way"]]) {
    if (steps.some((step) => step.colour === fill)) legend.set(name, (g) => stroke(g, [[26, 9], RIGHT], fill, 9));
  }
}

// In space, ids that are far apart in depth land on each other, so a crowded drawing names only what has failed.
function drawIds({ spans, nodes }, steps, crowded) {
  const failed = new Set(steps.slice(0, STEPS_NUMBERED).map((step) => step.member));
  const named = new Set(steps.length > STEPS_NUMBERED ? [] : [...failed].flatMap((id) => ends[memberAt.get(id)]));
  spans.forEach(([a, b], k) => {
    if (crowded && !failed.has(structure.member_ids[k])) return;
    const [x, y] = structure.kind === "frame" ? beside(a, b, 0.62, -9) : between(a, b, 0.64);
    add(svg, "text", { x, y, fill: INK }, structure.member_ids[k]);
  });
  nodes.forEach(([x, y], k) => {
    explain(add(svg, "circle", { cx: x, cy: y, r: crowded ? 2 : 3, fill: INK }), `Node ${structure.node_ids[k]}`);
    if (!crowded || named.has(k)) add(svg, "text", { x: x - 12, y: y - 11, fill: BLUE, "font-style": "italic" }, structure.node_ids[k]);
  });
}

function drawAxes({ height }) {
  const origin = [46, height - 46];
  [..."xyz"].forEach((name, k) => {
    const [dx, dy] = project([0, 1, 2].map((axis) => Number(axis === k))), length = Math.hypot(dx, dy);
    if (length < 0.2) return;
    arrow(svg, origin, [dx, dy], 0, 28 * length, STEEL, 5);
    add(svg, "text", { x: origin[0] + dx * (28 + 8 / length), y: origin[1] + dy * (28 + 8 / length), fill: STEEL }, name);
  });
}

function draw() {
  svg.replaceChildren();
  legend.clear();
  const points = structure.coordinates.map(project), { place, strips, height } = layOut(points);
  const spans = ends.map(([a, b]) => [a, b].map((k) => place(points[k], (points[a][0] + points[b][0]) / 2)));
  const typical = Float64Array.from(spans, ([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1])).sort()[spans.length >> 1];
  const roomy = typical > 48, mode = modes[state.mode], steps = stepsOf(mode);
  const crowded = !view.flat && spans.length > 40 * zoom.value ** 2;
  const sheet = { points, nodes: points.map((point) => place(point)), spans, strips, height, roomy, typical };
  (!mode && known.length ? COLOURS : []).forEach((fill, k) => {
    const name = k === 0 ? `β of first failure below ${lowest + 1}` : k < 4 ? `below ${lowest + k + 1}` : "higher";
    legend.set(name, (g) => stroke(g, [[22, 9], RIGHT], fill, 5));
  });
  drawMembers(sheet, mode, steps);
  if (roomy || !dense) drawPins(sheet);
  drawSupports(sheet);
  if (!mode || (roomy && !crowded)) drawLoads(sheet);
  if (!dense && motions?.[mode?.motion]) drawMotion(sheet, motions[mode.motion]);
  drawFailedMembers(sheet, steps);
  if (roomy && !(dense && crowded)) drawIds(sheet, steps, crowded);
  drawBadges(sheet, steps);
  if (!view.flat || view.across[0] < 1 || view.up[1] < 1) drawAxes(sheet);
  writeLegend([
    mode && `The ${mode.sequence.length > STEPS_NUMBERED ? `first ${STEPS_NUMBERED} ` : ""}failures are numbered in their order${dense ? ", where there is room" : ""}.`,
    dense && !mode && "Where loads crowd, only some are drawn.",
    !mode && spanForces.some((force) => force > 0 && force <= slight) && "Slight span loads are not drawn.",
    roomy && !crowded ? "Node ids are in italics." : dense ? "Point at a member for its id." : "Zoom in for ids, or point at a member.",
    strips > 1 && "The structure continues from strip to strip.",
    !view.flat && "Drag to rotate.",
  ]);
}

function writeLegend(hints) {
  const entries = [...legend].map(([name, sample]) => {
    const entry = document.createElement("span");
    sample(entry.appendChild(document.createElementNS(svg.namespaceURI, "svg")));
    entry.append(name);
    return [entry, " "];
  });
  byId("legend").replaceChildren(...entries.flat(), document.createElement("br"), hints.filter(Boolean).join(" "));
}

function writeSteps(mode) {
  const steps = stepsOf(mode), list = byId("steps");
  const cell = document.querySelector(`#modes [data-mode="${state.mode}"] td`);
  byId("caption").textContent = cell ? `Mode ${state.mode + 1}: ${cell.firstChild.textContent}` : "";
  list.hidden = !steps.length;
  list.querySelector("summary").textContent = `Every step (${steps.length})`;
  list.querySelector("ol").replaceChildren(
    ...steps.map((step) => Object.assign(document.createElement("li"), { textContent: `${step.words} (${step.label})` })),
  );
}

function pick(number) {
  state.mode = state.mode === number ? null : number;
  for (const row of document.querySelectorAll("[data-mode]")) {
    row.classList.toggle("picked", Number(row.dataset.mode) === state.mode);
  }
  draw();
  writeSteps(modes[state.mode]);
  svg.scrollIntoView({ block: "nearest" });
}

function look(angles) {
  state.angles = angles;
  draw();
}

function zoomAboutTheMiddle() {
  const frame = svg.parentElement;
  const x = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth, y = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
  draw();
  frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
}

if (modes.length) document.body.classList.add("pickable");
for (const row of modes.length ? document.querySelectorAll("[data-mode]") : []) {
  row.addEventListener("click", () => pick(Number(row.dataset.mode)));
  row.addEventListener("keydown", (event) => event.key === "Enter" && pick(Number(row.dataset.mode)));
}
for (const button of document.querySelectorAll("[data-view]")) {
  button.addEventListener("click", () => look(ANGLES[button.dataset.view]));
}
if (!view.flat) {
  svg.classList.add("turnable");
  svg.addEventListener("pointermove", (event) => {
    if (event.buttons) look([state.angles[0] + event.movementX / 120, state.angles[1] + event.movementY / 120]);
  });
}
zoom.addEventListener("input", zoomAboutTheMiddle);
draw();
