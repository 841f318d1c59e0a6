// Reads out the values under the pointer, from the numbers that each figure carries.

const SVG = "http://www.w3.org/2000/svg";
const parsed = new WeakMap();

function dataOf(figure) {
  if (!parsed.has(figure)) parsed.set(figure, JSON.parse(figure.querySelector("script").textContent));
  return parsed.get(figure);
}

// `part` may also be "lower" or "upper", which only an ensemble's figures have.
function rowOf(data, panel, row, part = "values") {
  const length = data.columns.labels.length;
  const first = (panel * data.rows.labels.length + row) * length;
  return data[part].slice(first, first + length);
}

const partsOf = data => (data.lower ? ["values", "lower", "upper"] : ["values"]);
// A value, and then its limits if it has any.
const numbersAt = (data, panel, row, column) => partsOf(data).map(part => rowOf(data, panel, row, part)[column]);

// Strings among the children become text, never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function svgElement(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const readout = document.body.appendChild(element("div", { id: "readout", hidden: true }));
const cursor = svgElement("path", { fill: "none", stroke: "#1d232a", "stroke-width": 0.7, "pointer-events": "none" });

function formatted(value) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e15)) return value.toExponential(3);
  return value.toLocaleString("en", size >= 1e4 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 5 });
}

// The plot's edges, and the column and the row at the pointer. Null outside the plot.
function locate(svg, data, event) {
  const [left, right, top, bottom, low, high] = svg.dataset.plot.split(" ").map(Number);
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  if (x < left - 8 || x > right + 8 || y < top || y > bottom || !data.columns.labels.length) return null;
  const places = data.columns.labels.map((label, column) =>
    left + ((typeof label === "number" ? label : column + 0.5) - low) / (high - low) * (right - left));
  const distances = places.map(place => Math.abs(place - x));
  const column = distances.indexOf(Math.min(...distances));
  const rows = data.rows.labels.length;
  const row = Math.min(Math.floor((bottom - y) / (bottom - top) * rows), rows - 1);
  return { column, row, top, bottom, x: places[column], y: bottom - (row + 0.5) / rows * (bottom - top) };
}

const named = (side, index) => `${side.name.replaceAll("_", " ")} ${side.labels[index]}`;

function readMark(data, target, panel, most) {
  const row = target.closest("[data-row]")?.dataset.row;
  if (row === undefined) return null;
  const lines = data.columns.labels.slice(0, most)
    .map((label, column) => [label, numbersAt(data, panel, Number(row), column)]);
  return { heading: data.rows.labels[row], lines };
}

// Each gives a heading and lines of [label, numbers, key], or null. It may give a path for the cursor too.
const READINGS = {
  column(data, target, panel, at) {
    const keyOf = row => target.closest("figure").querySelector(`.keys [data-line="${row}"] svg`)?.cloneNode(true);
    return at && {
      heading: named(data.columns, at.column),
      lines: data.rows.labels.map((label, row) => [label, numbersAt(data, panel, row, at.column), keyOf(row)]),
      path: `M${at.x} ${at.top}V${at.bottom}`,
    };
  },
  cell: (data, target, panel, at) => at && {
    heading: named(data.rows, at.row),
    lines: [[named(data.columns, at.column), numbersAt(data, panel, at.row, at.column)]],
    path: `M${at.x} ${at.y - 3}a3 3 0 1 0 .01 0z`,
  },
  row: (data, target, panel) => readMark(data, target, panel),
  first: (data, target, panel) => readMark(data, target, panel, 1),
};

function hideReadout() {
  readout.hidden = true;
  cursor.remove();
}

function placeReadout(event) {
  const gap = 14;
  const { clientWidth, clientHeight } = document.documentElement;
  Object.assign(readout.style, { left: 0, top: 0 });
  const { width, height } = readout.getBoundingClientRect();
  const left = event.clientX + gap + width < clientWidth ? event.clientX + gap : event.clientX - gap - width;
  const top = event.clientY - gap - height > 0 ? event.clientY - gap - height : event.clientY + gap;
  readout.style.left = `${Math.max(left, 4)}px`;
  readout.style.top = `${Math.max(Math.min(top, clientHeight - height - 4), 4)}px`;
}

function showReadout(event) {
  const svg = event.target.closest?.("svg[data-panel]");
  if (!svg) return hideReadout();
  const data = dataOf(svg.closest("figure"));
  const at = svg.dataset.plot && locate(svg, data, event);
  // Rows that are drawn apart have panels, though their numbers have none.
  const panel = data.panels.labels.length ? Number(svg.dataset.panel) : 0;
  const reading = READINGS[data.reading](data, event.target, panel, at);
  const lines = reading?.lines.filter(([, [value]]) => value !== null);
  if (!lines?.length) return hideReadout();
  readout.replaceChildren(
    element("b", {}, reading.heading),
    ...lines.map(([label, numbers, key]) => {
      const [value, ...limits] = numbers.map(number => (number === null ? "∞" : formatted(number * data.factor)));
      return element("div", {}, key ?? "", element("span", {}, label), element("output", {}, value),
        limits.length ? element("small", {}, `(${limits.join(" to ")})`) : "");
    }),
    element("i", {}, data.unit));
  readout.hidden = false;
  placeReadout(event);
  cursor.setAttribute("d", reading.path ?? "");
  svg.append(cursor);
}

// Pointing at a key picks its line out from the others.
function pickLine(event) {
  for (const path of document.querySelectorAll(".faded")) path.classList.remove("faded");
  const key = event.target.closest?.(".keys [data-line]");
  for (const path of key?.closest("figure").querySelectorAll(".panels [data-line]") ?? [])
    path.classList.toggle("faded", path.dataset.line !== key.dataset.line);
}

document.addEventListener("pointermove", showReadout);
document.addEventListener("pointerdown", showReadout);
document.addEventListener("pointerover", pickLine);
document.addEventListener("scroll", hideReadout);
