"use strict";
// Whatever comes from the data is set as text or as an attribute, and never parsed as markup.
const MOST_ROWS = 1500, MOST_GRAPHS = 300, WARM = "#c2410c";
const data = JSON.parse(document.getElementById("data").textContent);
const rows = data.patterns.flatMap((own) => own.rows.map((row) => Object.assign(row, {pattern: own.name, own})));
const order = {key: null, sign: 1};
rows.sort((a, b) => (a.status === "no match") - (b.status === "no match"));
const byId = (id) => document.getElementById(id);
const classesOf = (row) => row.status.replace(" ", "-") + (row.rough ? " rough" : "");

function add(parent, tag, text = "", attributes = {}) {
  const inDrawing = tag === "svg" || parent instanceof SVGElement;
  const element = inDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.textContent = text;
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

function choose(row) {
  for (const element of document.querySelectorAll(".chosen")) element.classList.remove("chosen");
  for (const element of [row.cell, row.line]) element?.classList.add("chosen");
  const detail = byId("detail");
  detail.replaceChildren();
  add(detail, "h2", `${row.pattern} in ${row.graph}`);
  const interval = row.interval ? `, from ${row.interval}` : "";
  add(detail, "p", `${row.status}: probability ${row.probability}${interval} (${row.method}); ${row.own.terms}`);
  if (row.scores) {
    add(detail, "p", row.lacking + ".");
    drawMatch(detail, row);
    const list = add(detail, "ul"), edges = row.scores.map((score, number) => [...score, row.own.layout.lines[number].text]);
    for (const [chance, text, edge] of edges.sort((a, b) => a[0] - b[0])) {
      add(list, "li", `${edge} ${text}`, chance ? {} : {class: "absent"});
    }
  }
  add(add(detail, "p"), "code", row.own.text);
}

function drawMatch(parent, row) {
  const {dots, lines} = row.own.layout, spots = dots.flatMap((dot) => [dot.at, dot.caption]);
  const [[left, width], [top, height]] = [60, 30].map((margin, axis) => {
    const values = spots.map((spot) => spot[axis]), low = Math.min(...values) - margin;
    return [low, Math.max(...values) + margin - low];
  });
  const svg = add(parent, "svg", "", {viewBox: `${left} ${top} ${width} ${height}`, role: "img", "aria-label": row.lacking});
  const write = ([x, y], text, attributes = {}) => add(svg, "text", text, {x, y, ...attributes});
  lines.forEach((line, number) => {
    const [chance, text] = row.scores[number];
    const color = chance ? `color-mix(in srgb, #0b3a6b ${100 * chance}%, #d5e3f0)` : WARM;
    const thickness = chance ? Math.min(Math.max(14 / Math.sqrt(lines.length), 1.1), 3.5) : 1.5;
    const style = `fill: none; stroke: ${color}; stroke-width: ${thickness}; stroke-dasharray: ${chance ? "none" : "5 3"}`;
    add(add(svg, "polyline", "", {points: line.points.join(" "), style}), "title", `${line.text} ${text}`);
    if (line.head.length) add(svg, "polygon", "", {points: line.head.join(" "), style: `fill: ${color}`});
  });
  lines.forEach((line, number) => {
    const [chance, text] = row.scores[number];
    if (line.mark) write(line.mark, `${line.label} ${text}`.trim(), chance ? {} : {class: "absent"});
  });
  dots.forEach((dot, number) => {
    const name = row.names[number], [x, y] = dot.caption, twoLines = ![dot.text, name].includes(dot.variable);
    add(svg, "circle", "", {cx: dot.at[0], cy: dot.at[1], r: data.radius, fill: name ? "#fde68a" : "#fff", stroke: name ? "#1f2937" : WARM});
    write(dot.at, dot.text, {class: "inside"});
    write([x, y - 6 * twoLines], name ?? "no vertex");
    if (twoLines) write([x, y + 6], `as ${dot.variable}`);
  });
}

// A cell stands for the first row of its pattern and graph, which is the most probable. The longer side runs across.
function drawMap() {
  const firsts = new Map(data.patterns.map((own) => [own.name, new Map(own.rows.slice().reverse().map((row) => [row.graph, row]))]));
  const weights = new Map();
  for (const row of rows) weights.set(row.graph, (weights.get(row.graph) ?? 0) + (row.status === "match" ? row.value : 0));
  const graphs = [...weights.keys()].sort((a, b) => weights.get(b) - weights.get(a)).slice(0, MOST_GRAPHS);
  const matches = (name) => [...firsts.get(name).values()].filter((row) => row.status === "match").length;
  const patterns = [...firsts.keys()].sort((a, b) => matches(b) - matches(a)), turned = patterns.length > graphs.length;
  const [down, across] = turned ? [graphs, patterns] : [patterns, graphs];
  const table = add(byId("map"), "table", "", {style: `--side: ${across.length > 50 ? 10 : 22}px`});
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  add(head, "th");
  for (const name of across) add(add(head, "th"), "span", name, {title: name});
  for (const first of down) {
    const line = add(body, "tr");
    add(line, "th", first);
    for (const second of across) {
      const [pattern, graph] = turned ? [second, first] : [first, second];
      const row = firsts.get(pattern).get(graph), place = add(line, "td");
      if (!row) add(place, "span", "", {class: "cell no-match", title: `${pattern} in ${graph}: no match`});
      if (!row) continue;
      const title = `${pattern} in ${graph}: ${row.status}, ${row.probability}`;
      row.cell = add(place, "button", row.status === "undecided" ? "?" : "", {class: `cell ${classesOf(row)}`, style: `--shade: ${row.value}`, title});
      row.cell.addEventListener("click", () => choose(row));
    }
  }
  if (weights.size > graphs.length) add(byId("map"), "p", `The ${graphs.length} of ${weights.size} graphs with the most matches.`);
}

// Each column's title, the key of its text, and that by which it sorts.
const COLUMNS = [
  ["pattern", "pattern"], ["graph", "graph"], ["status", "status"], ["probability", "value"],
  ["interval", "interval"], ["lacks", "lacks"], ["vertices", "vertices"],
];

function fillTable() {
  const wanted = byId("filter").value.toLowerCase(), body = byId("rows").tBodies[0];
  const kept = rows.filter((row) => [row.pattern, row.graph, row.status, row.vertices].join(" ").toLowerCase().includes(wanted));
  const compare = (a, b) => typeof a === "number" ? a - b : a.localeCompare(b, undefined, {numeric: true});
  const {key, sign} = order;
  if (key) kept.sort((a, b) => key in a && key in b ? sign * compare(a[key], b[key]) : (key in b) - (key in a));
  body.replaceChildren();
  for (const row of kept.slice(0, MOST_ROWS)) {
    row.line = add(body, "tr", "", {class: classesOf(row), tabindex: 0});
    for (const [name] of COLUMNS) add(row.line, "td", row[name] ?? "", {title: row[name] ?? ""});
    for (const event of ["click", "focus"]) row.line.addEventListener(event, () => choose(row));
  }
  byId("more").textContent = kept.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${kept.length} rows; sort or filter for the others.` : "";
}

function drawTable() {
  const head = byId("rows").tHead.rows[0];
  for (const [name, key] of COLUMNS) {
    add(head, "th", name).addEventListener("click", (event) => {
      Object.assign(order, {key, sign: order.key === key ? -order.sign : key === "value" ? -1 : 1});
      for (const cell of head.cells) cell.removeAttribute("aria-sort");
      event.target.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
      fillTable();
    });
  }
  byId("filter").addEventListener("input", fillTable);
  fillTable();
}

function question() {
  const [first] = data.patterns, count = (status) => rows.filter((row) => row.status === status).length;
  if (data.patterns.length === 1) return `${first.text}; ${first.terms}. ${first.summary}`;
  const levels = [...new Set(data.patterns.map((own) => own.question))].join(", or ");
  return `${levels}, for ${data.patterns.length} patterns: ${count("match")} matches, ${count("undecided")} undecided.`;
}

document.title = byId("title").textContent = data.title;
byId("question").textContent = question();
drawMap();
drawTable();
if (rows.length) choose(rows.find((row) => row.scores) ?? rows[0]);
