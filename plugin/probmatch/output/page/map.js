// The map of patterns by graphs. It is cut into tiles that fit the window or the paper, and each tile repeats the names
// of its rows and columns, so nothing scrolls sideways. It is one stop of the Tab key, and the arrow keys move inside it.

const SMALLEST_STEP = 12; // from one cell to the next
const LARGEST_STEP = 24;
const MOST_TILE_ROWS = 40;
const PAPER_WIDTH = 900; // a little more than paper has, so that a printed tile shrinks to fit
const SAVED_MAP_WIDTH = 1800;
const NAME_SIZE = 10;
const KEY_SIDE = 13;
const MAP_MOVES = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
  PageUp: [-10, 0],
  PageDown: [10, 0],
};

// Each cell of the data gains its place, `down` and `across`, and once it is drawn its `element` and `box`.
let currentCell = null; // the one at which the Tab key stops
let isCellChosen = false;
let mapWidth = 0; // for which the map is drawn
let isPrinting = false;

function setUpMap() {
  byId("overview").hidden = !data.map;
  if (!data.map) return;
  data.map.cells.forEach((cells, down) => {
    cells.forEach((cell, across) => {
      Object.assign(cell, {down, across});
      if (cell.row !== undefined) data.rows[cell.row].cell = cell;
    });
  });
  currentCell = data.map.cells[0][0];
  byId("map-caption").textContent = data.map.caption;
  byId("map").addEventListener("keydown", moveInMap);
  byId("save-map").addEventListener("click", saveMap);
  window.addEventListener("resize", fitMap);
  window.addEventListener("beforeprint", () => {
    isPrinting = true;
    drawMap(PAPER_WIDTH);
  });
  window.addEventListener("afterprint", () => {
    isPrinting = false;
    fitMap();
  });
}

function fitMap() {
  const width = byId("map").clientWidth;
  if (data.map && !isPrinting && width !== mapWidth) drawMap(width);
}

function drawMap(width) {
  const hadFocus = byId("map").contains(document.activeElement);
  mapWidth = width;
  byId("key").replaceChildren();
  drawKey(byId("key"), width);
  byId("map").replaceChildren();
  drawTiles(byId("map"), width, makeChoosable);
  drawFrame();
  if (hadFocus) currentCell.element.focus({preventScroll: true});
}

function saveMap() {
  const holder = document.createElement("div");
  drawTiles(holder, SAVED_MAP_WIDTH, () => {});
  drawKey(holder, Math.max(holder.firstChild.viewBox.baseVal.width, NARROWEST_SAVED_PICTURE));
  const messages = [...messagesAsSentences("Warning", data.head.warnings), ...messagesAsSentences("Note", data.head.notes)];
  const sentences = [data.head.outcome, data.map.caption, ...settingsAsSentences(), ...messages].filter(Boolean);
  savePictures("map.svg", data.head.question, [...holder.children], sentences);
}

// `finishCell` is called with each cell, its element and its box.
function drawTiles(parent, width, finishCell) {
  const {down, across} = data.map;
  const left = Math.ceil(widest(down)) + 8;
  const room = width - left - 3;
  const mostColumns = Math.max(Math.floor(room / SMALLEST_STEP), 5);
  const columnCount = evenShare(across.length, mostColumns);
  const rowCount = evenShare(down.length, MOST_TILE_ROWS);
  const step = clamped(Math.floor(room / columnCount), SMALLEST_STEP, LARGEST_STEP);
  for (let firstColumn = 0; firstColumn < across.length; firstColumn += columnCount) {
    for (let firstRow = 0; firstRow < down.length; firstRow += rowCount) {
      const rowsOfTile = data.map.cells.slice(firstRow, firstRow + rowCount);
      const cells = rowsOfTile.map((row) => row.slice(firstColumn, firstColumn + columnCount));
      drawTile(parent, cells, left, step, finishCell);
    }
  }
}

// The size of the parts, if `total` is cut into as few as `most` allows, of nearly equal size.
function evenShare(total, most) {
  return Math.ceil(total / Math.ceil(total / most));
}

function drawTile(parent, cells, left, step, finishCell) {
  const svg = addPicture(parent);
  const columnNames = cells[0].map((cell) => data.map.across[cell.across]);
  const top = Math.ceil(widest(columnNames, NAME_SIZE)) + 6;
  setFrame(svg, {width: left + step * columnNames.length + 3, height: top + step * cells.length + 3});
  columnNames.forEach((name, column) => {
    const at = [left + step * (column + 0.5), top - 4];
    const text = write(svg, at, name, {size: NAME_SIZE, anchor: "start"});
    text.setAttribute("transform", `rotate(-90 ${at.join(" ")})`);
  });
  cells.forEach((row, number) => {
    const y = top + step * number;
    write(svg, [left - 5, y + step / 2], data.map.down[row[0].down], {anchor: "end"});
    row.forEach((cell, column) => {
      const box = {x: left + step * column, y, width: step - 1, height: step - 1};
      finishCell(cell, drawLook(svg, cell.look, box), box);
    });
  });
}

function drawLook(svg, lookNumber, box) {
  const look = data.map.looks[lookNumber];
  const group = add(svg, "g");
  add(group, "rect", "", {...box, fill: look.fill});
  const inBox = ([x, y]) => `${(box.x + x * box.width).toFixed(1)} ${(box.y + y * box.height).toFixed(1)}`;
  for (const name of look.signs) {
    const sign = data.map.signs[name];
    const path = sign.strokes.map((points) => `M${points.map(inBox).join("L")}`).join("");
    const style = sign.filled ? {fill: sign.color} : {fill: "none", stroke: sign.color, "stroke-width": 1.2};
    add(group, "path", "", {d: path, class: name, ...style});
  }
  return group;
}

// The entries flow like words. Those after the scale begin a new line.
function drawKey(parent, width) {
  const svg = addPicture(parent);
  const lineHeight = KEY_SIDE + 5;
  const heading = "match, with probability";
  write(svg, [0, KEY_SIDE / 2], heading, {anchor: "start"});
  let x = textWidth(heading) + 8;
  let y = 0;
  let right = 0;
  function place([look, text], gap) {
    const entryWidth = KEY_SIDE + 4 + textWidth(text);
    if (x > 0 && x + entryWidth > width) {
      x = 0;
      y += lineHeight;
    }
    drawLook(svg, look, {x, y, width: KEY_SIDE, height: KEY_SIDE});
    write(svg, [x + KEY_SIDE + 4, y + KEY_SIDE / 2], text, {anchor: "start"});
    right = Math.max(right, x + entryWidth);
    x += entryWidth + gap;
  }

  for (const entry of data.map.scale) place(entry, 8);
  x = width;
  for (const entry of data.map.key) place(entry, 20);
  setFrame(svg, {width: Math.max(width, right), height: y + lineHeight});
}

function makeChoosable(cell, element, box) {
  Object.assign(cell, {element, box});
  setAttributes(element, {class: "cell", role: "button"});
  add(element, "title", cellText(cell));
  element.addEventListener("click", () => chooseCell(cell));
}

function cellText(cell) {
  if (cell.row === undefined) return `${cell.subject}: not among the matches`;
  const row = data.rows[cell.row];
  const verdict = `${subjectOf(row)}: ${row.status}, probability ${row.probability}.`;
  return row.remarks ? `${verdict} ${row.remarks}` : verdict;
}

function chooseCell(cell) {
  if (cell.row === undefined) chooseUnlisted(cell);
  else choose(data.rows[cell.row]);
  cell.element.focus({preventScroll: true});
  cell.element.scrollIntoView({block: "nearest"});
  raiseDetail(cell.element);
}

// Make this cell the map's stop of the Tab key, and frame it. With no cell, the stop stays where it is.
function markCell(cell) {
  if (!data.map) return;
  if (cell && cell !== currentCell) {
    currentCell.element.removeAttribute("tabindex");
    currentCell = cell;
  }
  isCellChosen = Boolean(cell);
  drawFrame();
}

// The frame of a cell that is not chosen is seen only while the cell has the focus.
function drawFrame() {
  byId("map").querySelector(".frame")?.remove();
  currentCell.element.setAttribute("tabindex", 0);
  add(currentCell.element.ownerSVGElement, "rect", "", {...currentCell.box, class: isCellChosen ? "frame chosen" : "frame"});
}

function moveInMap(event) {
  const move = ["Enter", " "].includes(event.key) ? [0, 0] : MAP_MOVES[event.key];
  if (!move || hasModifier(event)) return;
  event.preventDefault();
  const [downwards, rightwards] = move;
  const down = clamped(currentCell.down + downwards, 0, data.map.down.length - 1);
  const across = clamped(currentCell.across + rightwards, 0, data.map.across.length - 1);
  chooseCell(data.map.cells[down][across]);
}
