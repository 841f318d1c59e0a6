// Saves a figure: its numbers as CSV, or its picture as one SVG that stands alone.

function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  // A leading apostrophe stops a spreadsheet from running the label as a formula.
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",\n\r]|^[ #]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Tidy, with a row for each value, except that the columns of a mark stay side by side.
function figureAsCsv(figure) {
  const data = dataOf(figure);
  const { about, panels, rows, columns } = data;
  const tidy = data.reading === "column" || data.reading === "cell";
  const everyOther = start => about.labels.filter((_, index) => index % 2 === start);
  const table = [[...everyOther(0), ...(panels.name ? [panels.name] : []), rows.name,
    ...(tidy ? [columns.name, data.valueName] : columns.labels)]];
  for (let panel = 0; panel < Math.max(panels.labels.length, 1); panel++)
    rows.labels.forEach((label, row) => {
      const lead = [...everyOther(1), ...panels.labels.slice(panel, panel + 1), label];
      const values = rowOf(data, panel, row);
      if (!tidy) table.push([...lead, ...values]);
      else if (values.some(value => value !== null))
        table.push(...values.map((value, column) => [...lead, columns.labels[column], value]));
    });
  return table.map(cells => `${cells.map(csvCell).join(",")}\n`).join("");
}

// The lines into which the browser broke a text node.
function linesOf(node) {
  const lines = [];
  const range = document.createRange();
  let offset = 0;
  for (const character of node.data) {
    range.setStart(node, offset);
    range.setEnd(node, offset += character.length);
    const box = range.getBoundingClientRect();
    if (box.width && (!lines.length || box.top > lines.at(-1).box.top + box.height / 2)) lines.push({ box, text: "" });
    if (lines.length) lines.at(-1).text += character;
  }
  return lines;
}

// Copies each piece to where it lies on the screen, so nothing is drawn a second way.
function figureAsSvg(figure) {
  hideReadout();
  const margin = 16;
  const frame = figure.getBoundingClientRect();
  const round = number => Math.round(number * 1000) / 1000;
  const across = box => round(box.left - frame.left + margin);
  const down = box => round(box.top - frame.top + margin);
  const [width, height] = [frame.width, frame.height].map(length => Math.ceil(length) + 2 * margin);
  const picture = svgElement("svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": getComputedStyle(figure).fontFamily },
    svgElement("title", {}, figure.querySelector("b").textContent),
    svgElement("rect", { width, height, fill: "#fff" }));
  for (const svg of figure.querySelectorAll("svg")) {
    const box = svg.getBoundingClientRect();
    const { fill, fontSize } = getComputedStyle(svg);
    const transform = `translate(${across(box)} ${down(box)}) scale(${round(box.width / svg.viewBox.baseVal.width)})`;
    picture.append(svgElement("g", { transform, fill, "font-size": fontSize }, ...svg.cloneNode(true).children));
  }
  for (const holder of figure.querySelectorAll("figcaption > *, .keys span, h3")) {
    const { color, fontSize, fontWeight } = getComputedStyle(holder);
    const style = { fill: color, "font-size": fontSize, "font-weight": fontWeight };
    for (const { box, text } of [...holder.childNodes].filter(node => node instanceof Text).flatMap(linesOf))
      picture.append(svgElement("text", { x: across(box), y: round(down(box) + 0.8 * box.height), ...style }, text));
  }
  return `${new XMLSerializer().serializeToString(picture)}\n`;
}

const FORMATS = { svg: [figureAsSvg, "image/svg+xml"], csv: [figureAsCsv, "text/csv"] };

function save(figure, ending) {
  const [write, type] = FORMATS[ending];
  const words = figure.querySelector("b").textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  const href = URL.createObjectURL(new Blob([write(figure)], { type }));
  element("a", { href, download: `${words.join("_").slice(0, 80)}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function addSaveButtons(root) {
  for (const figure of [...root.querySelectorAll("figure")].filter(each => !each.querySelector(".save")))
    figure.append(element("div", { className: "save" }, ...Object.keys(FORMATS).map(ending => {
      const name = ending.toUpperCase();
      return element("button", { title: `Save as ${name}`, onclick: () => save(figure, ending) }, name);
    })));
}
