"use strict";
// The script draws the report from the data in the page, whose fields output/report_data.py describes.
// Whatever comes from the data is set as text or as an attribute, and never parsed as markup.

const MOST_ROWS = 1500; // in the table at one time
const MOST_GRAPHS = 300; // in the map
const WARM = "#c2410c"; // for whatever is absent
const ABSENT = {class: "absent"};
// Each column shows the field of a row that it is named after, and is sorted by the field `sortKey`.
const COLUMNS = [
  {name: "pattern", sortKey: "pattern"},
  {name: "graph", sortKey: "graph"},
  {name: "status", sortKey: "status"},
  {name: "probability", sortKey: "value"},
  {name: "interval", sortKey: "interval"},
  {name: "lacks", sortKey: "lacks"},
  {name: "vertices", sortKey: "vertices"},
];

const data = JSON.parse(byId("data").textContent);
const rows = allRows();
const order = {key: null, ascending: true}; // of the table

// The rows of all patterns, with those that do not match last. Each row gains `pattern`, the name of its pattern, and
// `answer`, the data of that pattern. Once it is drawn it also has `mapCell` and `tableRow`, its elements.
function allRows() {
  for (const answer of data.patterns) {
    for (const row of answer.rows) {
      row.pattern = answer.name;
      row.answer = answer;
    }
  }
  const all = data.patterns.flatMap((answer) => answer.rows);
  return [...all.filter((row) => row.status !== "no match"), ...all.filter((row) => row.status === "no match")];
}

function byId(id) {
  return document.getElementById(id);
}

// Make an element, as the last child of `parent`.
function add(parent, tag, text = "", attributes = {}) {
  const inDrawing = tag === "svg" || parent instanceof SVGElement;
  const element = inDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

function classesOf(row) {
  const status = row.status.replace(" ", "-");
  return row.rough ? `${status} rough` : status;
}

function countWithStatus(someRows, status) {
  return someRows.filter((row) => row.status === status).length;
}

// The chosen row, in detail

function choose(row) {
  for (const element of document.querySelectorAll(".chosen")) element.classList.remove("chosen");
  row.mapCell?.classList.add("chosen");
  row.tableRow?.classList.add("chosen");

  const detail = byId("detail");
  detail.replaceChildren();
  add(detail, "h2", `${row.pattern} in ${row.graph}`);
  const interval = row.interval ? `, from ${row.interval}` : "";
  add(detail, "p", `${row.status}: probability ${row.probability}${interval} (${row.method}); ${row.answer.terms}`);
  if (row.scores) {
    add(detail, "p", row.lacking + ".");
    for (const text of row.routes ?? []) add(detail, "p", text);
    drawMatch(detail, row);
    listEdges(detail, row);
  }
  add(add(detail, "p"), "code", row.answer.text);
}

// Each line of the row's layout, with the probability that its edge has in this row, as a number and as text.
function scoredLines(row) {
  return row.answer.layouts[row.layout].lines.map((line, number) => {
    const [probability, score] = row.scores[number];
    return {...line, probability, score};
  });
}

function listEdges(parent, row) {
  const list = add(parent, "ul");
  const weakestFirst = scoredLines(row).sort((one, other) => one.probability - other.probability);
  for (const line of weakestFirst) add(list, "li", `${line.text} ${line.score}`, line.probability ? {} : ABSENT);
}

function drawMatch(parent, row) {
  const dots = row.answer.layouts[row.layout].dots;
  const lines = scoredLines(row);
  const svg = add(parent, "svg", "", {viewBox: viewBoxAround(dots), role: "img", "aria-label": row.lacking});
  const thickness = Math.min(Math.max(14 / Math.sqrt(lines.length), 1.1), 3.5);
  for (const line of lines) drawLine(svg, line, thickness);
  // The marks come after all the lines, so that no line covers one.
  for (const line of lines) {
    if (line.mark) write(svg, line.mark, `${line.label} ${line.score}`.trim(), line.probability ? {} : ABSENT);
  }
  dots.forEach((dot, number) => drawDot(svg, dot, row.names[number]));
}

function viewBoxAround(dots) {
  const spots = dots.flatMap((dot) => [dot.at, dot.caption]);
  const xs = spots.map(([x]) => x);
  const ys = spots.map(([, y]) => y);
  const left = Math.min(...xs) - 60;
  const right = Math.max(...xs) + 60;
  const top = Math.min(...ys) - 30;
  const bottom = Math.max(...ys) + 30;
  return `${left} ${top} ${right - left} ${bottom - top}`;
}

function write(svg, [x, y], text, attributes = {}) {
  add(svg, "text", text, {x, y, ...attributes});
}

function drawLine(svg, line, thickness) {
  const pen = line.probability
    ? {color: `color-mix(in srgb, #0b3a6b ${100 * line.probability}%, #d5e3f0)`, width: thickness, dashes: "none"}
    : {color: WARM, width: 1.5, dashes: "5 3"};
  const style = `fill: none; stroke: ${pen.color}; stroke-width: ${pen.width}; stroke-dasharray: ${pen.dashes}`;
  const polyline = add(svg, "polyline", "", {points: line.points.join(" "), style});
  add(polyline, "title", `${line.text} ${line.score}`);
  if (line.head.length) add(svg, "polygon", "", {points: line.head.join(" "), style: `fill: ${pen.color}`});
}

// `name` is that of the dot's vertex, or null if it has none.
function drawDot(svg, dot, name) {
  const [cx, cy] = dot.at;
  const colors = name ? {fill: dot.variable === null ? "#fff" : "#fde68a", stroke: "#1f2937"} : {fill: "#fff", stroke: WARM};
  add(svg, "circle", "", {cx, cy, r: data.radius, ...colors});
  write(svg, dot.at, dot.text, {class: "inside"});

  const caption = name ?? "no vertex";
  const [x, y] = dot.caption;
  if ([null, dot.text, name].includes(dot.variable)) {
    write(svg, [x, y], caption);
  } else {
    write(svg, [x, y - 6], caption);
    write(svg, [x, y + 6], `as ${dot.variable}`);
  }
}

// The map of patterns by graphs

// A cell stands for the first row of its pattern and graph, which is the most probable. The longer side runs across.
function drawMap() {
  const firstRows = new Map(data.patterns.map((answer) => [answer.name, firstRowByGraph(answer)]));
  const matchCount = (pattern) => countWithStatus([...firstRows.get(pattern).values()], "match");
  const patterns = [...firstRows.keys()].sort((one, other) => matchCount(other) - matchCount(one));
  const allGraphs = graphsByMatches();
  const graphs = allGraphs.slice(0, MOST_GRAPHS);
  const patternsRunAcross = patterns.length > graphs.length;
  const [down, across] = patternsRunAcross ? [graphs, patterns] : [patterns, graphs];

  const table = add(byId("map"), "table", "", {style: `--side: ${across.length > 50 ? 10 : 22}px`});
  const header = add(add(table, "thead"), "tr");
  add(header, "th");
  for (const name of across) add(add(header, "th"), "span", name, {title: name});
  const body = add(table, "tbody");
  for (const nameDown of down) {
    const tableRow = add(body, "tr");
    add(tableRow, "th", nameDown);
    for (const nameAcross of across) {
      const [pattern, graph] = patternsRunAcross ? [nameAcross, nameDown] : [nameDown, nameAcross];
      drawCell(add(tableRow, "td"), `${pattern} in ${graph}`, firstRows.get(pattern).get(graph));
    }
  }
  if (allGraphs.length > graphs.length) {
    add(byId("map"), "p", `The ${graphs.length} of ${allGraphs.length} graphs with the most matches.`);
  }
}

function firstRowByGraph(answer) {
  const firstRows = new Map();
  for (const row of answer.rows) {
    if (!firstRows.has(row.graph)) firstRows.set(row.graph, row);
  }
  return firstRows;
}

// The graphs' ids, by the sum of the probabilities of their matches, with the largest first.
function graphsByMatches() {
  const sums = new Map();
  for (const row of rows) {
    const probability = row.status === "match" ? row.value : 0;
    sums.set(row.graph, (sums.get(row.graph) ?? 0) + probability);
  }
  return [...sums.keys()].sort((one, other) => sums.get(other) - sums.get(one));
}

// A pattern has no row for a graph that does not match, unless all graphs were asked for.
function drawCell(parent, subject, row) {
  if (!row) {
    add(parent, "span", "", {class: "cell no-match", title: `${subject}: no match`});
    return;
  }
  row.mapCell = add(parent, "button", row.status === "undecided" ? "?" : "", {
    class: `cell ${classesOf(row)}`,
    style: `--shade: ${row.value}`,
    title: `${subject}: ${row.status}, ${row.probability}`,
  });
  row.mapCell.addEventListener("click", () => choose(row));
}

// The table of rows

function drawTable() {
  const header = byId("rows").tHead.rows[0];
  for (const {name, sortKey} of COLUMNS) {
    const heading = add(header, "th", name);
    heading.addEventListener("click", () => sortBy(sortKey, heading));
  }
  byId("filter").addEventListener("input", fillTable);
  fillTable();
}

// A second click on a heading turns the order round. The first puts the largest probability first.
function sortBy(key, heading) {
  if (order.key === key) {
    order.ascending = !order.ascending;
  } else {
    order.key = key;
    order.ascending = key !== "value";
  }
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order.ascending ? "ascending" : "descending");
  fillTable();
}

// Rows that lack the field come last, in either order.
function compareRows(one, other) {
  const first = one[order.key];
  const second = other[order.key];
  if (first === undefined) return second === undefined ? 0 : 1;
  if (second === undefined) return -1;
  const difference = typeof first === "number" ? first - second : first.localeCompare(second, undefined, {numeric: true});
  return order.ascending ? difference : -difference;
}

function searchableText(row) {
  return [row.pattern, row.graph, row.status, row.vertices].join(" ").toLowerCase();
}

function fillTable() {
  const wanted = byId("filter").value.toLowerCase();
  const kept = rows.filter((row) => searchableText(row).includes(wanted));
  if (order.key) kept.sort(compareRows);

  const body = byId("rows").tBodies[0];
  body.replaceChildren();
  for (const row of kept.slice(0, MOST_ROWS)) {
    row.tableRow = add(body, "tr", "", {class: classesOf(row), tabindex: 0});
    for (const {name} of COLUMNS) {
      const text = row[name] ?? "";
      add(row.tableRow, "td", text, {title: text});
    }
    for (const event of ["click", "focus"]) row.tableRow.addEventListener(event, () => choose(row));
  }
  const note = `The first ${MOST_ROWS} of ${kept.length} rows; sort or filter for the others.`;
  byId("more").textContent = kept.length > MOST_ROWS ? note : "";
}

// The whole page

function questionText() {
  if (data.patterns.length === 1) {
    const [answer] = data.patterns;
    return `${answer.text}; ${answer.terms}. ${answer.summary}`;
  }
  const questions = new Set(data.patterns.map((answer) => answer.question));
  const counts = `${countWithStatus(rows, "match")} matches, ${countWithStatus(rows, "undecided")} undecided`;
  return `${[...questions].join(", or ")}, for ${data.patterns.length} patterns: ${counts}.`;
}

document.title = data.title;
byId("title").textContent = data.title;
byId("question").textContent = questionText();
drawMap();
drawTable();
if (rows.length) choose(rows.find((row) => row.scores) ?? rows[0]);
