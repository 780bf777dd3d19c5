// What all pictures are made of. They are styled by attributes alone, so that a saved one looks the same anywhere.

// As in output/palette.py.
const INK = "#1f2937";
const GREY = "#6b7280";
const WHITE = "#ffffff";
const WARM = "#c2410c"; // for whatever is absent
const FORBIDDEN = "#7e22ce";
const PLACED = "#fde68a";
const PALE_BLUE = "#d5e3f0";
const MIDDLE_BLUE = "#6fa8d2";
const DARK_BLUE = "#0b3a6b";

const FONT = "Arial, Helvetica, sans-serif";
const TEXT_SIZE = 11;
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = TEXT_SIZE) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

function widest(texts, size = TEXT_SIZE) {
  return texts.reduce((most, text) => Math.max(most, textWidth(text, size)), 0);
}

// The colour of an edge: the more probable, the darker.
function shade(probability) {
  if (probability < 0.5) return blend(PALE_BLUE, MIDDLE_BLUE, 2 * probability);
  return blend(MIDDLE_BLUE, DARK_BLUE, 2 * probability - 1);
}

function blend(start, end, share) {
  const channel = (color, offset) => parseInt(color.slice(offset, offset + 2), 16);
  const mixed = [1, 3, 5].map((offset) => Math.round((1 - share) * channel(start, offset) + share * channel(end, offset)));
  return `rgb(${mixed.join(",")})`;
}

function addPicture(parent, attributes = {}) {
  return add(parent, "svg", "", {"font-family": FONT, ...attributes});
}

function setFrame(svg, {left = 0, top = 0, width, height}) {
  setAttributes(svg, {viewBox: `${left} ${top} ${width} ${height}`, width, height});
}

// Write one line, whose height is centred on y. With `backed`, it stands on a white box.
function write(svg, [x, y], text, {size = TEXT_SIZE, color = INK, anchor = "middle", bold = false, backed = false} = {}) {
  if (backed) {
    const width = textWidth(text, size) + 2;
    const left = x - {start: 1, middle: width / 2, end: width - 1}[anchor];
    add(svg, "rect", "", {x: left, y: y - 0.55 * size, width, height: 1.1 * size, fill: WHITE, "fill-opacity": 0.9});
  }
  const style = {"font-size": size, fill: color, "text-anchor": anchor, "font-weight": bold ? "bold" : "normal"};
  return add(svg, "text", text, {x, y: y + 0.35 * size, ...style});
}

function stroke(svg, points, color, width, dashes = "none") {
  const style = {fill: "none", stroke: color, "stroke-width": width, "stroke-dasharray": dashes};
  return add(svg, "polyline", "", {points: points.join(" "), ...style});
}

// The text, broken between words into lines of at most this width.
function brokenText(text, width, size = TEXT_SIZE) {
  const lines = [];
  for (const word of text.split(" ")) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && textWidth(longer, size) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

// Networks, as output/layout.py lays them out

function frameAround(layout, names) {
  const xs = [];
  const ys = [];
  function cover([x, y], halfWidth, halfHeight) {
    xs.push(x - halfWidth, x + halfWidth);
    ys.push(y - halfHeight, y + halfHeight);
  }
  layout.dots.forEach((dot, number) => {
    cover(dot.at, data.radius + 4, data.radius + 4);
    cover(dot.caption, widest(captionOf(dot, names[number])) / 2 + 4, 16);
  });
  for (const line of layout.lines) {
    for (const point of line.points) cover(point, 8, 8);
    if (line.mark) cover(line.mark, textWidth(line.label) / 2 + 24, 8);
  }
  const left = Math.min(...xs);
  const top = Math.min(...ys);
  return {left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top};
}

function drawLine(svg, line, tooltip, {color, width, dashes}) {
  let points = line.points;
  if (line.head.length) {
    // A wide line needs a larger arrowhead, and ends where that begins.
    const [[tipX, tipY]] = line.head;
    const growth = Math.max(1, width / 5);
    const head = line.head.map(([x, y]) => [tipX + growth * (x - tipX), tipY + growth * (y - tipY)]);
    const [, [leftX, leftY], [rightX, rightY]] = head;
    const base = [(leftX + rightX) / 2, (leftY + rightY) / 2];
    const fromTip = ([x, y]) => Math.hypot(x - tipX, y - tipY);
    points = [...points.filter((point, number) => number === 0 || fromTip(point) > fromTip(base)), base];
    add(svg, "polygon", "", {points: head.join(" "), fill: color});
  }
  add(stroke(svg, points, color, width, dashes), "title", tooltip);
}

// `name` is that of the dot's vertex, or null if it has none.
function captionOf(dot, name) {
  const caption = name ?? "unplaced";
  return [null, dot.text, name].includes(dot.variable) ? [caption] : [caption, `as ${dot.variable}`];
}

function drawDot(svg, dot, name) {
  const [cx, cy] = dot.at;
  const placed = {fill: dot.variable === null ? WHITE : PLACED, stroke: INK};
  const unplaced = {fill: WHITE, stroke: WARM, "stroke-dasharray": "4 2"};
  add(svg, "circle", "", {cx, cy, r: data.radius, ...(name === null ? unplaced : placed)});
  write(svg, dot.at, dot.text, {bold: true});

  const [x, y] = dot.caption;
  const lines = captionOf(dot, name);
  lines.forEach((text, number) => {
    const offset = 12 * (number - (lines.length - 1) / 2);
    write(svg, [x, y + offset], text, {color: name === null ? WARM : INK, backed: true});
  });
}
