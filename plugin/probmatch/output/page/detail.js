// The panel that shows the chosen row. It stands beside the page, or in a narrow window rises over its bottom.

const narrowWindow = window.matchMedia("(max-width: 1000px)"); // as in report.css

function setUpDetail() {
  byId("close-detail").addEventListener("click", lowerDetail);
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") lowerDetail();
  });
  byId("save-picture").addEventListener("click", saveDetail);
}

function showDetail(row) {
  const body = emptiedDetail(subjectOf(row));
  if (row.chart === undefined) describeMatch(body, row);
  else describeInfluence(body, row);
  byId("save-picture").hidden = !body.querySelector("svg");

  const pattern = data.patterns[row.answer];
  for (const warning of pattern.warnings) add(body, "p", `Warning: ${warning}`, {class: "remark"});
  const outcome = pattern.outcome ? [["In all graphs", pattern.outcome]] : [];
  addDefinitions(add(body, "dl"), [...outcome, ...pattern.terms]);
}

// For a cell of the map that has no row.
function showUnlisted(subject) {
  add(emptiedDetail(subject), "p", "It is not among the matches. The answer says no more of it.");
  byId("save-picture").hidden = true;
}

function emptiedDetail(heading) {
  byId("detail-heading").textContent = heading;
  byId("detail").scrollTop = 0;
  byId("detail-body").replaceChildren();
  return byId("detail-body");
}

// The element that was chosen must not end up under the panel.
function raiseDetail(chosenElement) {
  byId("detail").classList.add("raised");
  if (narrowWindow.matches) chosenElement.scrollIntoView({block: "nearest"});
}

function lowerDetail() {
  byId("detail").classList.remove("raised");
}

function saveDetail() {
  const body = byId("detail-body");
  const sentences = [...body.querySelectorAll("p")].map((paragraph) => paragraph.textContent);
  const ownTerms = data.patterns[chosenRow.answer].terms;
  const ownNames = ownTerms.map(([name]) => name);
  const sharedTerms = data.head.terms.filter(([name]) => !ownNames.includes(name));
  const settings = settingsAsSentences([...sharedTerms, ...ownTerms]);
  const notes = messagesAsSentences("Note", data.head.notes);
  const pictures = [...body.querySelectorAll("svg")];
  savePictures("picture.svg", byId("detail-heading").textContent, pictures, [...sentences, ...settings, ...notes]);
}
