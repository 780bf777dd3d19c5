// The detail of an edge in `influence`: its graph's bars and network, as output/influence_picture.py draws them.

const BAR_HEIGHT = 22;
const SCALE_WIDTH = 200; // from probability 0 to 1
const ROOM_FOR_A_NUMBER = 44;
const HIGHLIGHT = "#e0f2fe";

function describeInfluence(parent, row) {
  const chart = data.patterns[row.answer].charts[row.chart];
  add(parent, "p", chart.verdict);
  if (row.edge) {
    const outcomes = `${row.if_absent} if a test finds ${row.edge} absent, and ${row.if_present} if it finds it present`;
    add(add(parent, "p"), "strong", `That becomes ${outcomes}.`);
    drawBars(parent, chart, row.rank);
    if (chart.network) drawNetwork(parent, chart, row.rank);
    add(parent, "p", data.picture_key.join(" "), {class: "small"});
  }
  for (const remark of chart.remarks) add(parent, "p", remark, {class: "small"});
}

// Each line has the number of its bar.
function drawNetwork(parent, chart, chosenRank) {
  const {dots, lines} = chart.network;
  const svg = addPicture(parent, {class: "placement", role: "img", "aria-label": "The edges, wider for a larger gain"});
  setFrame(svg, frameAround(chart.network, chart.names));
  lines.forEach((line, number) => {
    if (number + 1 === chosenRank) stroke(svg, line.points, "#7dd3fc", line.width + 10);
    drawLine(svg, line, `${line.text}: gain ${chart.bars[number].gain}`, {color: DARK_BLUE, width: line.width});
  });
  lines.forEach((line, number) => {
    if (!line.mark) return;
    const [cx, cy] = line.mark;
    add(svg, "circle", "", {cx, cy, r: 9, fill: WHITE, stroke: DARK_BLUE});
    write(svg, line.mark, String(number + 1));
  });
  dots.forEach((dot, number) => drawDot(svg, dot, chart.names[number]));
}

// A row for each edge: its number and its ends, its own probability, its bar and its gain. The headings are row 0.
function drawBars(parent, chart, chosenRank) {
  const svg = addPicture(parent, {class: "bars", role: "img", "aria-label": "Where each edge would move the answer"});
  const scoreX = 24 + widest(["edge", ...chart.bars.map((bar) => bar.edge)]) + 32;
  const zeroX = scoreX + 18 + ROOM_FOR_A_NUMBER;
  const gainX = zeroX + SCALE_WIDTH + ROOM_FOR_A_NUMBER + 22;
  const width = gainX + 32;
  const x = (probability) => zeroX + SCALE_WIDTH * probability;
  const y = (rank) => 6 + BAR_HEIGHT * (rank + 0.5);
  setFrame(svg, {width, height: y(chart.bars.length + 2)});

  if (chosenRank <= chart.bars.length) {
    add(svg, "rect", "", {x: 0, y: y(chosenRank - 0.5), width, height: BAR_HEIGHT, fill: HIGHLIGHT});
  }
  write(svg, [24, y(0)], "edge", {color: GREY, anchor: "start"});
  write(svg, [scoreX, y(-0.5)], "its own", {color: GREY});
  write(svg, [scoreX, y(0)], "probability", {color: GREY});
  write(svg, [gainX, y(0)], "gain", {color: GREY});
  drawBarEnd(svg, [x(0.1), y(0)], false);
  write(svg, [x(0.1) + 8, y(0)], "if absent", {color: WARM, anchor: "start"});
  drawBarEnd(svg, [x(0.55), y(0)], true);
  write(svg, [x(0.55) + 8, y(0)], "if present", {color: DARK_BLUE, anchor: "start"});
  drawScale(svg, chart.now, x, y(0.5), y(chart.bars.length + 0.5));

  chart.bars.forEach((bar, number) => {
    const rank = number + 1;
    write(svg, [17, y(rank)], String(rank), {color: GREY, anchor: "end"});
    write(svg, [24, y(rank)], bar.edge, {anchor: "start"});
    write(svg, [scoreX, y(rank)], bar.probability);
    write(svg, [gainX, y(rank)], bar.gain, {bold: true});
    drawBar(svg, bar, x, y(rank));
  });
}

// `x` gives the place of a probability.
function drawScale(svg, now, x, top, bottom) {
  for (const level of [0, 0.25, 0.5, 0.75, 1]) {
    stroke(svg, [[x(level), top], [x(level), bottom]], PALE_BLUE, 1);
    write(svg, [x(level), bottom + 9], String(level), {color: GREY});
  }
  let caption = "probability of the pattern";
  if (now !== null) {
    stroke(svg, [[x(now), top], [x(now), bottom]], INK, 1, "4 2");
    caption += "; dashed: as it is now";
  }
  write(svg, [x(0.5), bottom + 24], caption, {color: GREY});
}

function drawBar(svg, bar, x, y) {
  const [ifAbsent, absentText] = bar.absent;
  const [ifPresent, presentText] = bar.present;
  stroke(svg, [[x(ifAbsent), y], [x(ifPresent), y]], MIDDLE_BLUE, 5);
  drawBarEnd(svg, [x(ifAbsent), y], false);
  drawBarEnd(svg, [x(ifPresent), y], true);

  const absent = {at: x(ifAbsent), text: absentText, color: WARM};
  const present = {at: x(ifPresent), text: presentText, color: DARK_BLUE};
  const [low, high] = ifAbsent <= ifPresent ? [absent, present] : [present, absent];
  write(svg, [low.at - 8, y], low.text, {color: low.color, anchor: "end", backed: true});
  write(svg, [high.at + 8, y], high.text, {color: high.color, anchor: "start", backed: true});
}

function drawBarEnd(svg, [cx, cy], isPresent) {
  const colors = isPresent ? {fill: DARK_BLUE, stroke: DARK_BLUE} : {fill: WHITE, stroke: WARM};
  add(svg, "circle", "", {cx, cy, r: 4, "stroke-width": 1.5, ...colors});
}
