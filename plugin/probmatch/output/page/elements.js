// The report's data, whose fields output/page_data.py describes, and the making of elements.
// Whatever comes from the data is set as text or as an attribute, and never parsed as markup.

const data = JSON.parse(byId("data").textContent);

function byId(id) {
  return document.getElementById(id);
}

// Make an element, as the last child of `parent`.
function add(parent, tag, text = "", attributes = {}) {
  const inDrawing = tag === "svg" || parent instanceof SVGElement;
  const element = inDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.textContent = text;
  setAttributes(element, attributes);
  return parent.appendChild(element);
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function addDefinitions(list, definitions) {
  for (const [word, sentence] of definitions) {
    const entry = add(list, "div");
    add(entry, "dt", word);
    add(entry, "dd", sentence);
  }
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function clamped(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

function graphText(row) {
  return row.name && row.name !== row.graph ? `${row.name} (${row.graph})` : row.graph;
}

// The row's graph, after its pattern if the report has several.
function subjectOf(row) {
  return row.pattern ? `${row.pattern} in ${graphText(row)}` : graphText(row);
}

function hasModifier(event) {
  return event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
}
