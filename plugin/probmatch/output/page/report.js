// The whole page. One row is chosen at a time, and the map, the table and the detail all show which.

let chosenRow = null;

function choose(row) {
  chosenRow = row;
  markRow(row);
  markCell(row.cell);
  showDetail(row);
}

function chooseUnlisted(cell) {
  chosenRow = null;
  markRow(null);
  markCell(cell);
  showUnlisted(cell.subject);
}

function start() {
  if (data.patterns.length > 1) {
    for (const row of data.rows) row.pattern = data.patterns[row.answer].name;
  }
  const isOfInfluence = data.patterns.some((pattern) => pattern.charts.length);
  document.querySelector("main").classList.toggle("influence", isOfInfluence);
  drawHead();
  unfoldWhilePrinting();
  setUpDetail();
  setUpTable();
  setUpMap();
  fitMap(); // after the table, whose length may bring a scroll bar

  byId("detail").hidden = shownRows.length === 0;
  if (shownRows.length) choose(shownRows.find((row) => row.scores) ?? shownRows[0]);
}

start();
