// Saves the numbers of a figure or a table as CSV, or a figure's picture as one SVG that stands alone.

function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  // A leading apostrophe stops a spreadsheet from running the label as a formula.
  const text = /^[=+\-@\t\r]/.test(cell) ? `'${cell}` : cell;
  return /[",\n\r]|^[ #]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const asCsv = table => table.map(cells => `${cells.map(csvCell).join(",")}\n`).join("");
const namesOf = side => side.names ?? side.labels;

function tableAsCsv(holder) {
  const contents = cell => {
    if (cell.dataset.value) return Number(cell.dataset.value);
    return cell.classList.contains("empty") ? null : cell.textContent;
  };
  const [headers, ...rows] = [...holder.querySelectorAll("tr")].map(row => [...row.cells]);
  // Limits come last, as in the program's own tables.
  const limited = [...headers.keys()].filter(column => rows.some(row => row[column].dataset.lower));
  const limits = each => limited.flatMap(column => ["lower", "upper"].map(end => each(column, end)));
  const number = text => (text === undefined ? null : Number(text.replace("inf", "Infinity")));
  return asCsv([[...headers.map(contents), ...limits((column, end) => `${contents(headers[column])}: ${end}`)],
    ...rows.map(row => [...row.map(contents), ...limits((column, end) => number(row[column].dataset[end]))])]);
}

// The draws of each row, in place of their means.
function cloudAsRows({ cloud, columns }, row) {
  const width = columns.labels.length;
  return cloud.draws.map((draw, index) => {
    const first = (row * cloud.draws.length + index) * width;
    return [draw, ...cloud.values.slice(first, first + width)];
  });
}

// The cells that follow a row's name.
function cellsOf(data, tidy, panel, row) {
  if (data.cloud) return cloudAsRows(data, row);
  const numbers = data.columns.labels.map((_, column) => numbersAt(data, panel, row, column));
  if (!tidy) return [[...numbers.map(([value]) => value), ...numbers.flatMap(([, ...limits]) => limits)]];
  if (numbers.every(([value]) => value === null)) return [];
  return numbers.map((each, column) => [namesOf(data.columns)[column], ...each]);
}

// Tidy, with a row for each value, except that the columns of a mark stay side by side.
function figureAsCsv(figure) {
  const data = dataOf(figure);
  const { about, panels, rows, columns } = data;
  const tidy = data.reading === "column" || data.reading === "cell";
  const apart = text => (panels.name.includes("\x1f") ? text.split("\x1f") : [text]);
  const everyOther = start => about.labels.filter((_, index) => index % 2 === start);
  const valueNames = tidy ? [data.valueName] : namesOf(columns);
  const limitNames = valueNames.flatMap(name =>
    partsOf(data).slice(1).map(end => (tidy && name === "value" ? end : `${name}_${end}`)));
  const table = [[...everyOther(0), ...(panels.name ? apart(panels.name) : []), rows.name,
    ...(tidy ? [columns.name] : []), ...(data.cloud ? ["draw"] : []), ...valueNames, ...limitNames]];
  for (let panel = 0; panel < Math.max(panels.labels.length, 1); panel++)
    namesOf(rows).forEach((label, row) => {
      const lead = [...everyOther(1), ...namesOf(panels).slice(panel, panel + 1).flatMap(apart), label];
      table.push(...cellsOf(data, tidy, panel, row).map(cells => [...lead, ...cells]));
    });
  return asCsv(table);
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

const TYPES = { svg: "image/svg+xml", csv: "text/csv" };
const WRITERS = { figure: { svg: figureAsSvg, csv: figureAsCsv }, ".table": { csv: tableAsCsv } };

function save(holder, ending, write) {
  const words = holder.querySelector("b, caption").textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  const href = URL.createObjectURL(new Blob([write(holder)], { type: TYPES[ending] }));
  element("a", { href, download: `${words.join("_").slice(0, 80)}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function addSaveButtons(root) {
  for (const [selector, writers] of Object.entries(WRITERS))
    for (const holder of [...root.querySelectorAll(selector)].filter(each => !each.querySelector(".save")))
      holder.append(element("div", { className: "save" }, ...Object.entries(writers).map(([ending, write]) => {
        const name = ending.toUpperCase();
        return element("button", { title: `Save as ${name}`, onclick: () => save(holder, ending, write) }, name);
      })));
}
