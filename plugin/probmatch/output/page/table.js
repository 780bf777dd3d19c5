// The table of rows, to sort, filter and save. Its body is one stop of the Tab key, and the arrow keys move inside it.

const MOST_TABLE_ROWS = 1500; // at one time
const TABLE_MOVES = {ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity, Enter: 0, " ": 0};
const SEARCHED_FIELDS = ["pattern", "graph", "name", "status", "reason", "method", "vertices", "values", "edge", "remarks"];
// In the filter each of these is one word, and asks for exactly that status or reason: "match" does not find "no match".
const EXACT_WORDS = ["no match", "match", "undecided", "no vertex", "lacks edges", "improbable"];

const order = {column: null, ascending: true};
let columns = []; // those in which some row has something to show
let keptRows = []; // by the filter, in the table's order
let shownRows = []; // those of them that are in the table. Each has its `element`.

function setUpTable() {
  columns = data.columns.filter((column) => [column.field, ...column.below].some(isInSomeRow));
  for (const column of columns) {
    const heading = add(byId("rows").tHead.rows[0], "th", "", {scope: "col"});
    add(heading, "button", column.heading);
    heading.addEventListener("click", () => sortBy(column, heading));
  }
  byId("filter").addEventListener("input", fillTable);
  byId("rows").tBodies[0].addEventListener("keydown", moveInTable);
  byId("save-table").addEventListener("click", () => {
    const fields = data.columns.flatMap((column) => column.saved).filter(isInSomeRow);
    saveTable(fields, keptRows);
  });
  fillTable();
}

function isInSomeRow(field) {
  return data.rows.some((row) => row[field] !== undefined);
}

// Sorting

// A second click on a heading turns the order round.
function sortBy(column, heading) {
  order.ascending = order.column === column ? !order.ascending : !column.descending;
  order.column = column;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order.ascending ? "ascending" : "descending");
  fillTable();
}

const alphabet = new Intl.Collator(undefined, {numeric: true});

// Rows that lack the field come last, in either order. Ties go by what stands below the field.
function compareRows(one, other) {
  for (const field of [order.column.sort, ...order.column.below]) {
    const first = one[field];
    const second = other[field];
    if (first === second) continue;
    if (first === undefined) return 1;
    if (second === undefined) return -1;
    const difference = typeof first === "number" ? first - second : alphabet.compare(first, second);
    return order.ascending ? difference : -difference;
  }
  return 0;
}

// Until the reader sorts, the graphs that do not match come last.
function compareByStatus(one, other) {
  return Number(isLeftOut(one)) - Number(isLeftOut(other));
}

function isLeftOut(row) {
  return row.status !== undefined && !["match", "undecided"].includes(row.status);
}

// Filtering

function wordsOfFilter() {
  const text = byId("filter").value.toLowerCase().replace(/\s+/g, " ");
  const word = new RegExp(`(?:${EXACT_WORDS.join("|")})(?= |$)|\\S+`, "g");
  return text.match(word) ?? [];
}

function hasWord(row, word) {
  if (row.status !== undefined && EXACT_WORDS.includes(word)) return word === row.status || word === row.reason;
  row.searchedText ??= SEARCHED_FIELDS.map((field) => row[field] ?? "").join(" ").toLowerCase();
  return row.searchedText.includes(word);
}

function countText(words) {
  const all = counted(data.rows.length, "row");
  if (!data.rows.length) return "The answer has no rows.";
  if (!keptRows.length) return `No row has ${words.map((word) => `“${word}”`).join(" and ")}.`;
  const kept = words.length ? `${keptRows.length.toLocaleString("en")} of ${all} with “${words.join(" ")}”` : all;
  if (shownRows.length === keptRows.length) return kept;
  return `${kept}. The first ${MOST_TABLE_ROWS.toLocaleString("en")} are here; sort, filter or save for the others.`;
}

// The rows

function fillTable() {
  const words = wordsOfFilter();
  keptRows = data.rows.filter((row) => words.every((word) => hasWord(row, word)));
  keptRows.sort(order.column ? compareRows : compareByStatus);
  shownRows = keptRows.slice(0, MOST_TABLE_ROWS);
  const body = byId("rows").tBodies[0];
  body.replaceChildren();
  for (const row of shownRows) {
    row.element ??= drawRow(body, row);
    body.append(row.element);
  }
  byId("row-count").textContent = countText(words);
  markRow(chosenRow);
}

function drawRow(body, row) {
  const element = add(body, "tr");
  element.classList.toggle("left-out", isLeftOut(row));
  element.classList.toggle("undecided", row.status === "undecided");
  element.classList.toggle("rough", Boolean(row.rough));
  for (const column of columns) {
    const cell = add(element, "td", row[column.field] ?? "", {class: column.field, "data-heading": column.heading});
    for (const field of column.below) {
      if (row[field]) add(cell, "div", row[field], {class: "small"});
    }
  }
  element.addEventListener("click", () => chooseRow(row));
  return element;
}

function chooseRow(row) {
  choose(row);
  row.element.focus({preventScroll: true});
  row.element.scrollIntoView({block: "nearest"});
  raiseDetail(row.element);
}

// The Tab key stops at the chosen row, or at the first if that is not in the table.
function markRow(row) {
  const stop = shownRows.includes(row) ? row : shownRows[0];
  for (const other of shownRows) {
    other.element.classList.toggle("chosen", other === row);
    if (other === row) other.element.setAttribute("aria-current", "true");
    else other.element.removeAttribute("aria-current");
    if (other === stop) other.element.setAttribute("tabindex", 0);
    else other.element.removeAttribute("tabindex");
  }
}

function moveInTable(event) {
  const move = TABLE_MOVES[event.key];
  if (move === undefined || hasModifier(event)) return;
  event.preventDefault();
  const current = event.target.closest("tr").sectionRowIndex;
  chooseRow(shownRows[clamped(current + move, 0, shownRows.length - 1)]);
}
