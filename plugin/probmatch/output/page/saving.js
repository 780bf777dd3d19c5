// Saving a table or a picture. The file is made in the page, so no network is needed.

const NARROWEST_SAVED_PICTURE = 520;
const SAVED_MARGIN = 12;

function saveFile(name, type, content) {
  const address = URL.createObjectURL(new Blob([content], {type}));
  const link = add(document.body, "a", "", {href: address, download: name});
  link.click();
  link.remove();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

function saveTable(fields, someRows) {
  const lines = [fields, ...someRows.map((row) => fields.map((field) => row[field] ?? ""))];
  const text = lines.map((cells) => cells.map(csvCell).join(",")).join("\r\n");
  saveFile("table.csv", "text/csv", `\ufeff${text}\r\n`); // the first character tells Excel that it is UTF-8
}

// No spreadsheet may take a name for a formula.
function csvCell(value) {
  if (typeof value === "number") return String(value);
  const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// One file with the pictures one under the other, below a heading and above some sentences.
function savePictures(name, heading, pictures, sentences) {
  const whole = addPicture(document.createElement("div"));
  const width = Math.max(NARROWEST_SAVED_PICTURE, ...pictures.map((picture) => picture.viewBox.baseVal.width));
  const background = add(whole, "rect", "", {x: -SAVED_MARGIN, y: -SAVED_MARGIN, fill: WHITE});
  let y = 0;
  function writeParagraph(text, size, color) {
    for (const line of brokenText(text, width, size)) {
      write(whole, [0, y + size / 2], line, {size, color, anchor: "start"});
      y += 1.35 * size;
    }
  }

  writeParagraph(heading, 15, INK);
  for (const picture of pictures) {
    const frame = picture.viewBox.baseVal;
    const group = add(whole, "g", "", {transform: `translate(${-frame.x} ${y + 8 - frame.y})`});
    group.append(...picture.cloneNode(true).childNodes);
    y += frame.height + 16;
  }
  for (const sentence of sentences) writeParagraph(sentence, TEXT_SIZE, GREY);

  const size = {width: width + 2 * SAVED_MARGIN, height: y + 2 * SAVED_MARGIN};
  setAttributes(background, size);
  setFrame(whole, {left: -SAVED_MARGIN, top: -SAVED_MARGIN, ...size});
  saveFile(name, "image/svg+xml", new XMLSerializer().serializeToString(whole));
}
