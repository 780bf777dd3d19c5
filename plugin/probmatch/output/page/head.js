// What was asked, with its warnings and notes; and the glossary.

const MOST_OPEN_MESSAGES = 3; // the others are folded away

function drawHead() {
  const head = data.head;
  document.title = head.title || head.question;
  byId("title").textContent = head.title;
  byId("question").textContent = head.question;
  byId("outcome").textContent = head.outcome;
  addDefinitions(byId("terms"), head.terms);
  drawMessages(byId("warnings"), "warning", head.warnings);
  drawMessages(byId("notes"), "note", head.notes);
  addDefinitions(byId("glossary").querySelector("dl"), data.glossary);
}

function drawMessages(box, noun, messages) {
  box.hidden = messages.length === 0;
  add(box, "strong", counted(messages.length, noun));
  listMessages(box, messages.slice(0, MOST_OPEN_MESSAGES));
  const others = messages.slice(MOST_OPEN_MESSAGES);
  if (others.length) {
    const folded = add(box, "details");
    add(folded, "summary", `${others.length} more`);
    listMessages(folded, others);
  }
}

function listMessages(parent, messages) {
  const list = add(parent, "ul");
  for (const message of messages) add(list, "li", message);
}

// For a saved picture, which is read without the page.
function settingsAsSentences(terms = data.head.terms) {
  return terms.map(([name, sentence]) => `${name}: ${sentence}`);
}

function messagesAsSentences(kind, messages) {
  const sentences = messages.slice(0, MOST_OPEN_MESSAGES).map((message) => `${kind}: ${message}`);
  const others = messages.length - sentences.length;
  return others ? [...sentences, `The report has ${counted(others, `more ${kind.toLowerCase()}`)}.`] : sentences;
}

// Paper cannot be unfolded.
function unfoldWhilePrinting() {
  let folded = [];
  window.addEventListener("beforeprint", () => {
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const element of folded) element.open = true;
  });
  window.addEventListener("afterprint", () => {
    for (const element of folded) element.open = false;
  });
}
