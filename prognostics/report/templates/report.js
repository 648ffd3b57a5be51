// Sorts and filters the schedule, and draws a unit when its row is opened.
// Users' text reaches the page through textContent alone.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const [table, filters, search, decision, count, more] =
  ["units", "filters", "search", "decision", "count", "more"].map((id) => document.getElementById(id));
const columns = data.columns.filter((column) => !column.kind.includes("detail"));
const everyRow = data.decisions.map((_, row) => row);
const view = { column: null, direction: 1, shown: data.pageSize, opened: new Map() };
const MOST_PRINTED = 1000;

function element(tag, attributes = {}, ...children) {
  const drawn = ["svg", "path", "text"].includes(tag);
  const made = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The table

const folded = (text) => text.normalize("NFKC").toLowerCase();
const collator = new Intl.Collator(undefined, { numeric: true });

function matchingRows() {
  const wanted = folded(search.value.trim());
  const decisions = decision?.value ? decision.value.split(" ") : null;
  const texts = [data.notes, ...columns.filter((column) => !column.ranks).map((column) => column.cells)];
  const rows = everyRow.filter((row) =>
    (!decisions || decisions.includes(data.decisions[row])) &&
    (!wanted || texts.some((cells) => folded(cells[row]).includes(wanted))));
  if (!view.column) return rows;
  const { ranks, cells } = view.column;
  const order = ranks ? (a, b) => ranks[a] - ranks[b] : (a, b) => collator.compare(cells[a], cells[b]);
  return rows.sort((a, b) => !cells[a] - !cells[b] || view.direction * order(a, b)); // empty cells last
}

const wideRow = (kind, content) =>
  element("tr", { class: kind }, element("td", { colspan: columns.length }, content));

function tableRows(row) {
  const cells = columns.map((column) => element("td", { class: column.kind }, column.cells[row]));
  const line = element("tr", { class: data.decisions[row], tabindex: 0, "aria-expanded": view.opened.has(row) }, ...cells);
  const lines = data.notes[row] ? [line, wideRow("remark", data.notes[row])] : [line];
  line.onclick = () => {
    if (view.opened.has(row)) {
      view.opened.get(row).remove();
      view.opened.delete(row);
    } else {
      view.opened.set(row, openedRow(row));
      lines.at(-1).after(view.opened.get(row));
    }
    line.setAttribute("aria-expanded", view.opened.has(row));
  };
  line.onkeydown = (event) => {
    if (event.key === "Enter") line.click();
  };
  return view.opened.has(row) ? [...lines, view.opened.get(row)] : lines;
}

function showRows(most = view.shown) {
  const rows = matchingRows(), shown = rows.slice(0, most);
  const total = (n) => n.toLocaleString("en");
  table.tBodies[0].replaceChildren(...shown.flatMap(tableRows));
  const filtered = rows.length < everyRow.length ? ` that match, out of ${total(everyRow.length)}` : "";
  count.textContent = rows.length ? `Showing ${total(shown.length)} of ${total(rows.length)}${filtered}.` : "No row matches.";
  more.hidden = shown.length === rows.length;
}

function sortBy(column, header) {
  // Up, then down, then back to the order of urgency.
  if (view.column !== column) Object.assign(view, { column, direction: 1 });
  else if (view.direction > 0) view.direction = -1;
  else view.column = null;
  for (const each of header.parentNode.cells) each.removeAttribute("aria-sort");
  if (view.column) header.setAttribute("aria-sort", view.direction > 0 ? "ascending" : "descending");
  showRows();
}

// One unit

const inGroups = (flat, size) =>
  Array.from({ length: (flat.length || 0) / size }, (_, at) => flat.slice(at * size, (at + 1) * size));
const withUnit = (label) => (data.ageUnit ? `${label} (${data.ageUnit})` : label);

function ticks([low, high], whole) {
  const rough = (high - low) / 4, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find((factor) => factor * power >= 0.999 * rough), whole ? 1 : 0);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
}

function extent(values, margin = 0) {
  const known = values.filter((value) => value !== null);
  const low = Math.min(...known), high = Math.max(...known), room = margin * (high - low);
  return high > low ? [low - room, high + room] : [low, low + (Math.abs(low) || 1)];
}

// Each layer is its points and its SVG attributes. Null, which is never, lies at the far edge.
function chart({ title, caption, across, x, y, wholeX, wholeY, layers }) {
  const place = (value, [low, high]) => (value === null ? 1 : Math.min(Math.max((value - low) / (high - low), 0), 1));
  const px = (value) => 52 + 292 * place(value, x), py = (value) => 150 - 142 * place(value, y);
  const path = (points, style) =>
    element("path", { d: "M" + points.map(([a, b]) => `${px(a)},${py(b)}`).join("L"), fill: "none", ...style });
  const label = (text, left, top, anchor) =>
    element("text", { x: left, y: top, "text-anchor": anchor, fill: "var(--muted)" }, text);
  const short = (value) =>
    value.toLocaleString("en", { maximumSignificantDigits: 4, notation: Math.abs(value) < 1e6 ? "standard" : "compact" });
  const svg = element("svg", { viewBox: "0 0 360 186", role: "img", "aria-label": title },
    ...ticks(y, wholeY).flatMap((at) =>
      [path([[x[0], at], [x[1], at]], { stroke: "var(--line)" }), label(short(at), 46, py(at) + 4, "end")]),
    ...ticks(x, wholeX).map((at) => label(short(at), px(at), 165, "middle")),
    label(across, 198, 182, "middle"),
    ...layers.filter(([points]) => points.length).map(([points, style]) => path(points, style)));
  return element("figure", {}, element("h4", {}, title), svg, element("figcaption", {}, caption));
}

const RECORD = { stroke: "var(--ink)", "stroke-width": 1.3 };
const DEPOT = { stroke: "var(--tone)", "stroke-width": 2 };
const BAND = { fill: "var(--tone)", opacity: 0.18 };
const DASHED = { stroke: "var(--muted)", "stroke-dasharray": "3 3" };

function recordChart(row) {
  const [age, low, depot, high] = data.life[row], failures = data.kind === "failures";
  let points = inGroups(data.record[row], 2);
  if (failures) {
    const steps = points.flatMap(([at, total], i) => [[at, points[i - 1]?.[1] ?? 0], [at, total]]);
    const late = points[0]?.[1] === 0; // its records begin in mid-life
    points = [...(late ? [] : [[0, 0]]), ...steps, [age, points.at(-1)?.[1] ?? 0]];
  }
  const heights = [...points.map((point) => point[1]), data.level];
  if (heights.every((height) => height === null)) return "";
  const reach = depot === null ? age : Math.min(Math.max(high ?? Infinity, depot), 1.5 * depot);
  const x = extent([0, 1.04 * Math.max(age, reach)]), y = extent(heights, failures ? 0 : 0.05);
  const upright = (at) => [[at, y[0]], [at, y[1]]];
  const overhauls = data.overhauls[row] || [];
  return chart({
    title: failures ? "Failures so far" : "Readings", across: withUnit("Age"), x, y, wholeY: failures,
    caption: (depot === null ? "" : "The coloured line is the depot age, and the band the limit's 90% interval. ") +
      (overhauls.length ? `Dashed uprights are overhauls${failures ? "" : " or failures"}.` : ""),
    layers: [
      [low === null ? [] : [...upright(low), ...upright(high).reverse()], BAND],
      [depot === null ? [] : upright(depot), DEPOT],
      [data.level === null ? [] : [[x[0], data.level], [x[1], data.level]], DASHED],
      ...overhauls.map((at) => [upright(at), DASHED]),
      [points, RECORD],
    ],
  });
}

function rateChart(row) {
  const points = inGroups(data.rates[row], 2), limit = data.minMtbf && 1 / data.minMtbf;
  if (points.length < 2) return "";
  const x = extent([0, points.at(-1)[0]]), y = extent([0, limit, ...points.map((point) => 1.1 * point[1])]);
  return chart({
    title: "Failure rate over its life", across: withUnit("Age"), x, y,
    caption: "The posterior mean, with hindsight." + (limit ? " The dashed line is the limit." : ""),
    layers: [[limit ? [[x[0], limit], [x[1], limit]] : [], DASHED], [points, DEPOT]],
  });
}

function historyChart(row) {
  const runs = inGroups(data.history[row], 5); // run, age, low, depot, high
  if (runs.length < 2 || runs.every((run) => run[2] === null)) return "";
  const line = (column) => runs.map((run) => [run[0], run[column]]);
  const ceiling = 1.5 * Math.max(...runs.map((run) => run[3] ?? run[1]));
  const ages = runs.flatMap((run) => run.slice(1)).map((value) => Math.min(value ?? Infinity, ceiling));
  return chart({
    title: withUnit("Depot age, run by run"), across: "Run", wholeX: true,
    caption: "With the limit's 90% interval. The dashed line is the unit's age.",
    x: extent(runs.map((run) => run[0])), y: extent(ages, 0.05),
    layers: [[[...line(2), ...line(4).reverse()], BAND], [line(1), DASHED], [line(3), DEPOT]],
  });
}

function openedRow(row) {
  const facts = data.columns
    .filter((column) => /minor|detail/.test(column.kind) && column.cells[row])
    .flatMap((column) => [element("dt", {}, column.title), element("dd", {}, column.cells[row])]);
  const unit = element("div", { class: "unit" }, element("dl", {}, ...facts), recordChart(row), rateChart(row), historyChart(row));
  return wideRow(`opened ${data.decisions[row]}`, unit);
}

// Wiring

[...table.tHead.rows[0].cells].forEach((header, at) => {
  const button = element("button", { type: "button" }, header.textContent);
  button.onclick = () => sortBy(columns[at], header);
  header.replaceChildren(button);
});
filters.oninput = () => showRows();
filters.onsubmit = (event) => event.preventDefault();
more.onclick = () => showRows((view.shown *= 4));
addEventListener("beforeprint", () => {
  showRows(Math.max(view.shown, MOST_PRINTED));
  for (const details of document.querySelectorAll("details")) details.open = true;
});
addEventListener("afterprint", () => showRows());
document.body.classList.add("scripted");
filters.hidden = false;
showRows();
