// The marks of the drawing and of its legend. Points are [x, y] on the screen.
const INK = "#1c2530", STEEL = "#46525e", PALE = "#b9c2cb", BLUE = "#2f6fab", GREEN = "#24774a";
const RED = "#b3261e", ORANGE = "#e8710a";

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const between = (a, b, share) => a.map((value, k) => value + share * (b[k] - value));
const distance = (a, b) => Math.hypot(...a.map((value, k) => b[k] - value));
const inset = (a, b, length) => between(a, b, Math.min(length / distance(a, b), 0.3));
const degrees = ([dx, dy]) => (Math.atan2(dy, dx) * 180) / Math.PI;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const explain = (element, text) => add(element, "title", {}, text);

function stroke(parent, points, colour, width, style = {}) {
  const pen = { fill: "none", stroke: colour, "stroke-width": width, "stroke-linecap": "round", "stroke-linejoin": "round" };
  return add(parent, "polyline", { points: points.join(" "), ...pen, ...style });
}

// The point at a share of the way from a to b, and so far to the side.
function beside(a, b, share, side) {
  const [x, y] = between(a, b, share), length = distance(a, b) || 1;
  return [x + (side * (b[1] - a[1])) / length, y - (side * (b[0] - a[0])) / length];
}

const curve = (a, b, side) => Array.from({ length: 41 }, (_, k) => beside(a, b, k / 40, side(k / 40)));
const bowing = (a, b, share) => Math.min(5 + 0.06 * distance(a, b), 32) * Math.sin(Math.PI * share);

// A member that fails as a whole.
const WHOLE = {
  solid: (g, a, b, colour, width) => stroke(g, [a, b], colour, width),
  hollow(g, a, b, colour, width) {
    stroke(g, [a, b], colour, width + 1.5);
    stroke(g, [a, b], "white", width - 2.5);
  },
  bow: (g, a, b, colour, width) => stroke(g, curve(a, b, (share) => bowing(a, b, share)), colour, width - 1),
  // Short, since open sections twist so readily that a mode can have dozens of these.
  coil(g, a, b, colour) {
    const middle = between(a, b, 0.5), [from, to] = [a, b].map((end) => between(middle, end, Math.min(22 / distance(a, b), 1)));
    stroke(g, curve(from, to, (share) => 4 * Math.sin(6 * Math.PI * share)), colour, 1.4);
  },
  gap(g, a, b, colour, width) {
    stroke(g, [a, beside(a, b, 0.54, 2)], colour, width, { "stroke-linecap": "butt" });
    stroke(g, [beside(a, b, 0.7, -2), b], colour, width, { "stroke-linecap": "butt" });
  },
};

// A hinge, or with "tag" the label that carries the step of a member that fails as a whole.
function badge(g, symbol, [x, y], colour, r, step = "") {
  const style = symbol === "tag" ? { fill: "white", stroke: colour } : { fill: colour, stroke: "white" };
  const tip = 1.3 * r;
  if (symbol === "disc") add(g, "circle", { cx: x, cy: y, r, ...style });
  else if (symbol === "diamond") add(g, "path", { d: `M${x - tip} ${y}L${x} ${y - tip}L${x + tip} ${y}L${x} ${y + tip}z`, ...style });
  else add(g, "rect", { x: x - r, y: y - 0.85 * r, width: 2 * r, height: 1.7 * r, rx: 2, ...style });
  if (step) add(g, "text", { x, y, fill: style.stroke, style: `stroke: none; font-weight: 600; font-size: ${1.2 * r}px` }, step);
}

const OUTLINE = { fill: "white", stroke: STEEL, "stroke-width": 1.5 };

const pin = (g, [x, y], r) => add(g, "circle", { cx: x, cy: y, r, ...OUTLINE, class: "pin" });

function spring(g, [x, y]) {
  const d = `M${x} ${y}v6l6 2l-12 4l12 4l-12 4l6 2v4m-9 0h18`;
  return add(g, "path", { d, ...OUTLINE, fill: "none", class: "spring" });
}

function support(g, [x, y], { clamped, slides, sideways }) {
  const d = `M${x} ${y}${clamped ? "m-11 0h22v8h-22z" : "l-8 13h16z"}${slides ? `M${x - 10} ${y + 17}h20` : ""}`;
  return add(g, "path", { d, ...OUTLINE, transform: `rotate(${sideways ? 90 : 0} ${x} ${y})`, class: "support" });
}

// From `tail` to `tip` along a direction, both measured from the point.
function arrow(g, [x, y], direction, tail, tip, colour = GREEN, head = 7) {
  const d = `M${tail} 0H${tip}m${-head} ${-0.55 * head}L${tip} 0l${-head} ${0.55 * head}`;
  const transform = `translate(${x} ${y}) rotate(${degrees(direction)})`;
  return add(g, "path", { d, transform, fill: "none", stroke: colour, "stroke-width": head / 4.5 });
}

function moment(g, [x, y], sense) {
  const transform = `translate(${x} ${y}) scale(${sense} 1)`;
  return add(g, "path", { d: "M0 15A15 15 0 1 0 -15 0m-4 -6l4 6l5 -6", transform, fill: "none", stroke: GREEN, "stroke-width": 1.6 });
}

function spanLoad(parent, a, b, direction, height) {
  const g = add(parent, "g", { class: "span-load", opacity: 0.75 }), size = Math.hypot(...direction);
  const count = Math.max(Math.round(distance(a, b) / 20), 2);
  const feet = Array.from({ length: count + 1 }, (_, k) => between(a, b, 0.1 + (0.8 * k) / count));
  for (const foot of feet) arrow(g, foot, direction, -height, -2, GREEN, 4);
  const tails = [feet[0], feet.at(-1)].map((foot) => foot.map((value, k) => value - (height * direction[k]) / size));
  stroke(g, tails, GREEN, 0.9);
  return g;
}

const motionLine = (g, points) => stroke(g, points, BLUE, 1.2, { "stroke-dasharray": "4 3", class: "motion" });
