// Draws each front of a report from its data-front attribute. Text is only ever set as text.
"use strict";
const WIDTH = 680, HEIGHT = 440, LEFT = 84, RIGHT = 30, TOP = 34, BOTTOM = 56;

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const child = isDrawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function format(value, digits) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size && (size < 1e-3 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

// Maps an objective to shares from 0 to 1, and lists round values for its ticks.
function scaleOf(data, j) {
  const values = data.fun.map((row) => row[j]), isLog = data.logarithmic[j];
  const warp = isLog ? Math.log10 : (value) => value;
  const least = Math.min(...values), most = Math.max(...values);
  const low = warp(least), span = warp(most) - low;
  const share = (value) => (span ? (warp(value) - low) / span : 0.5);
  const decade = 10 ** Math.floor(Math.log10(span / 6));
  const round = [1, 2, 5, 10].map((factor) => factor * decade).find((step) => span / step <= 7);
  const step = isLog ? Math.ceil(round) : round, first = Math.ceil(low / step);
  const ticks = span ? [] : [least];
  for (let i = 0; span && i < 8 && (first + i) * step <= low + span; i++)
    ticks.push(isLog ? 10 ** ((first + i) * step) : (first + i) * step);
  const merit = (value) => (data.maximize[j] ? share(value) : 1 - share(value));
  return { share, merit, ticks, least, most };
}

const colourOf = (merit) => `hsl(${270 - 215 * merit} 70% ${32 + 16 * merit}%)`;
const labelOf = (data, j) =>
  `${data.objectives[j]} (${data.maximize[j] ? "higher" : "lower"} is better)`;

// Each drawing returns the corners of every design's mark: one for a dot, more for a line.
function drawScatter(svg, data, scales, across, up) {
  const x = (value) => LEFT + 12 + scales[across].share(value) * (WIDTH - LEFT - RIGHT - 24);
  const y = (value) => HEIGHT - BOTTOM - 12 - scales[up].share(value) * (HEIGHT - TOP - BOTTOM - 24);
  const foot = HEIGHT - BOTTOM, third = scales.length > 2 ? 3 - across - up : -1;
  for (const tick of scales[across].ticks) {
    add(svg, "path", { d: `M${x(tick)} ${TOP}V${foot}`, class: "grid" });
    add(svg, "text", { x: x(tick), y: foot + 18 }, format(tick, 10));
  }
  for (const tick of scales[up].ticks) {
    add(svg, "path", { d: `M${LEFT} ${y(tick)}H${WIDTH - RIGHT}`, class: "grid" });
    add(svg, "text", { x: LEFT - 6, y: y(tick) + 4, class: "end" }, format(tick, 10));
  }
  add(svg, "text", { x: (LEFT + WIDTH - RIGHT) / 2, y: HEIGHT - 12 }, labelOf(data, across));
  add(svg, "text", { transform: `translate(16 ${foot / 2})rotate(-90)` }, labelOf(data, up));
  if (third >= 0) {
    const key = add(svg, "text", { x: WIDTH / 2, y: 18 }, `${data.objectives[third]}: `);
    for (const [value, after] of [[scales[third].least, " to "], [scales[third].most, ""]]) {
      add(key, "tspan", { fill: colourOf(scales[third].merit(value)) }, "\u25cf ");
      add(key, "tspan", {}, format(value, 4) + after);
    }
  }
  return data.fun.map((row) => {
    const fill = third < 0 ? "#1f77b4" : colourOf(scales[third].merit(row[third]));
    add(svg, "circle", { cx: x(row[across]), cy: y(row[up]), r: 3.5, fill });
    return [[x(row[across]), y(row[up])]];
  });
}

function drawLines(svg, data, scales) {
  const x = (j) => 50 + (j * (WIDTH - 100)) / (scales.length - 1), foot = HEIGHT - BOTTOM;
  const marks = data.fun.map((row) => {
    const corners = row.map((value, j) => [x(j), foot - scales[j].merit(value) * (foot - TOP)]);
    const stroke = colourOf(scales[0].merit(row[0]));
    add(svg, "polyline", { points: corners.join(" "), stroke, fill: "none", opacity: 0.35 });
    return corners;
  });
  scales.forEach(({ least, most }, j) => {
    const [best, worst] = data.maximize[j] ? [most, least] : [least, most];
    add(svg, "path", { d: `M${x(j)} ${TOP}V${foot}`, stroke: "#1c2430" });
    add(svg, "text", { x: x(j), y: TOP - 8 }, format(best, 4));
    add(svg, "text", { x: x(j), y: foot + 18 }, format(worst, 4));
    add(svg, "text", { x: x(j), y: foot + 40 }, data.objectives[j]);
  });
  return marks;
}

function distanceTo(corners, { x, y }) {
  if (corners.length === 1) return Math.hypot(corners[0][0] - x, corners[0][1] - y);
  const next = corners.findIndex((corner, j) => j && (corner[0] >= x || j === corners.length - 1));
  const [[x0, y0], [x1, y1]] = corners.slice(next - 1, next + 1);
  return Math.abs(y0 + (y1 - y0) * Math.min(Math.max((x - x0) / (x1 - x0), 0), 1) - y);
}

function drawMark(svg, corners, kind) {
  const [[cx, cy]] = corners;
  return corners.length === 1
    ? add(svg, "circle", { cx, cy, r: 7, class: kind })
    : add(svg, "polyline", { points: corners.join(" "), class: kind });
}

function describe(panel, data, index, isHeld) {
  const notes = [index === data.knee && "the knee", isHeld && "held"].filter(Boolean);
  panel.replaceChildren();
  add(panel, "strong", {}, [`Design ${data.numbers[index]}`, ...notes].join(", "));
  const table = add(panel, "table");
  for (const [names, values, tag] of [[data.objectives, data.fun, "th"], [data.names, data.x, "td"]])
    names.forEach((name, j) => {
      const row = add(table, "tr");
      add(row, tag, { class: "text" }, name);
      add(row, tag, {}, format(values[index][j], 7));
    });
}

function showFront(holder) {
  const data = JSON.parse(holder.dataset.front), side = add(holder, "div");
  const scales = data.objectives.map((_, j) => scaleOf(data, j));
  const views = scales.length === 3 ? [[0, 1], [0, 2], [1, 2]] : [[0, 1]];
  const menu = views.length > 1 && add(side, "select", { "aria-label": "Axes" });
  const svg = add(side, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, tabindex: 0 });
  const panel = add(holder, "div", { class: "design scroll", "aria-live": "polite" });
  let marks, highlight, chosen = data.knee, isHeld = false;

  function choose(index) {
    chosen = Math.min(Math.max(index, 0), marks.length - 1);
    highlight?.remove();
    highlight = drawMark(svg, marks[chosen], "chosen");
    describe(panel, data, chosen, isHeld);
  }

  function draw() {
    const view = views[menu ? menu.selectedIndex : 0];
    svg.replaceChildren();
    marks = scales.length > 3 ? drawLines(svg, data, scales) : drawScatter(svg, data, scales, ...view);
    drawMark(svg, marks[data.knee], "knee");
    choose(chosen);
  }

  function chooseNearest(event) {
    const toPicture = svg.getScreenCTM().inverse();
    const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture);
    const distances = marks.map((corners) => distanceTo(corners, place));
    choose(distances.indexOf(Math.min(...distances)));
  }

  for (const [across, up] of menu ? views : [])
    add(menu, "option", {}, `${data.objectives[up]} against ${data.objectives[across]}`);
  side.addEventListener("change", draw);
  svg.addEventListener("pointermove", (event) => isHeld || chooseNearest(event));
  svg.addEventListener("click", (event) => {
    isHeld = !isHeld;
    chooseNearest(event);
  });
  svg.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose(chosen + step);
  });
  draw();
}

document.querySelectorAll(".front").forEach(showFront);
