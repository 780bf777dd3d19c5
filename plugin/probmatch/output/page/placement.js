// The detail of a graph in a search, or of a row of `locate`: its probability, and its placement drawn.

function describeMatch(parent, row) {
  const status = row.reason ? `${row.status} (${row.reason})` : row.status;
  const interval = row.interval ? `; it lies from ${row.interval}` : "";
  const verdict = add(parent, "p");
  add(verdict, "strong", `${status[0].toUpperCase()}${status.slice(1)}.`);
  verdict.append(` The probability is ${row.probability}${interval}. It is ${data.methods[row.method] ?? row.method}.`);
  if (row.remarks) add(parent, "p", row.remarks, {class: "remark"});
  if (!row.scores) return;

  for (const sentence of row.sentences) add(parent, "p", sentence);
  const layout = data.patterns[row.answer].layouts[row.layout];
  const lines = scoredLines(layout, row);
  drawPlacement(parent, layout, lines, row);
  add(parent, "p", placementKey(lines), {class: "small"});
  listEdges(parent, lines);
}

// Each line of the layout, with the probability that its edge has in this row, as a number and as text.
function scoredLines(layout, row) {
  return layout.lines.map((line, number) => {
    const [probability, score] = row.scores[number];
    return {...line, probability, score, kind: kindOfLine(line, probability)};
  });
}

function kindOfLine(line, probability) {
  if (line.forbidden) return "forbidden";
  return probability ? "present" : "absent";
}

function penFor(line, thickness) {
  if (line.kind === "forbidden") return {color: FORBIDDEN, ink: FORBIDDEN, width: 2, dashes: "2 3"};
  if (line.kind === "absent") return {color: WARM, ink: WARM, width: 1.5, dashes: "6 3"};
  return {color: shade(line.probability), ink: INK, width: thickness, dashes: "none"};
}

function edgeText(line) {
  return line.forbidden ? `${line.text} forbidden: ${line.score}` : `${line.text} ${line.score}`;
}

function drawPlacement(parent, layout, lines, row) {
  const svg = addPicture(parent, {class: "placement", role: "img", "aria-label": row.sentences[0]});
  setFrame(svg, frameAround(layout, row.names));
  const thickness = clamped(14 / Math.sqrt(lines.length), 1.1, 3.5);
  for (const line of lines) drawLine(svg, line, edgeText(line), penFor(line, thickness));
  // The marks come after all the lines, so that no line covers one.
  for (const line of lines.filter((line) => line.mark)) {
    const mark = `${line.label} ${line.score}`.trim();
    write(svg, line.mark, mark, {size: 10, color: penFor(line, thickness).ink, backed: true});
  }
  layout.dots.forEach((dot, number) => drawDot(svg, dot, row.names[number]));
}

function placementKey(lines) {
  const has = (kind) => lines.some((line) => line.kind === kind);
  const sentences = ["Each edge has its probability, and darker ones are more probable."];
  if (has("absent")) sentences.push("Dashed ones are absent from the data.");
  if (has("forbidden")) {
    sentences.push("Dotted ones are forbidden, and have the probability that they are there all the same.");
  }
  return sentences.join(" ");
}

function listEdges(parent, lines) {
  const list = add(parent, "ul", "", {class: "edges"});
  const weakestFirst = [...lines].sort((one, other) => one.probability - other.probability);
  for (const line of weakestFirst) add(list, "li", edgeText(line), {class: line.kind});
}
