// Sorts and filters the schedule, and draws a unit when its row is opened.
// Users' text reaches the page through textContent alone.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const [table, filters, search, decision, order, count, more] =
  ["units", "filters", "search", "decision", "order", "count", "more"].map((id) => document.getElementById(id));
const columns = data.columns.filter((column) => !column.kind.includes("detail"));
const everyRow = data.decisions.map((_, row) => row);
const headers = [...table.tHead.rows[0].cells];
const usualOrder = order.textContent;
const view = { column: -1, direction: 1, shown: data.pageSize };
const opened = new Map();
const narrow = matchMedia("screen and (max-width: 52rem)");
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

const cellsOf = (title) => data.columns.find((column) => column.title === title)?.cells;
const [units, groups] = [cellsOf("Unit").map(folded), cellsOf("Group")?.map(folded)];
const labels = groups ? units.map((unit, row) => `${unit} (${groups[row]})`) : units;

// 0 for the very name, 1 for its beginning, 2 for any other match, and 3 for none.
function closeness(row, wanted) {
  if (units[row] === wanted || labels[row] === wanted) return 0;
  if (labels[row].startsWith(wanted)) return 1;
  const text = `${labels[row]} ${folded(data.notes[row])}`;
  return wanted.split(/\s+/).every((word) => text.includes(word)) ? 2 : 3;
}

function matchingRows() {
  const wanted = folded(search.value.trim());
  const decisions = decision?.value ? decision.value.split(" ") : null;
  const near = everyRow.map((row) => (wanted ? closeness(row, wanted) : 0));
  const rows = everyRow.filter((row) => near[row] < 3 && (!decisions || decisions.includes(data.decisions[row])));
  if (view.column < 0) return rows.sort((a, b) => near[a] - near[b]);
  const { ranks, cells } = columns[view.column], known = ranks ?? cells;
  const compare = ranks ? (a, b) => ranks[a] - ranks[b] : (a, b) => collator.compare(cells[a], cells[b]);
  return rows.sort((a, b) => !!near[a] - !!near[b] || !known[a] - !known[b] || view.direction * compare(a, b));
}

const wideRow = (kind, content) =>
  element("tr", { class: kind }, element("td", { colspan: columns.length }, content));
const shownRows = () => [...table.querySelectorAll("tr[aria-expanded]")];

// Arrows, Home and End move along some elements.
function moveWithin(all, [back, forth], event) {
  const at = all.indexOf(event.target);
  const next = all[{ [back]: at - 1, [forth]: at + 1, Home: 0, End: all.length - 1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

function tableRows(row) {
  const cells = columns.map((column) => element("td", { class: column.kind }, column.cells[row]));
  const line = element("tr", { class: data.decisions[row], tabindex: 0, "aria-expanded": opened.has(row) }, ...cells);
  const lines = data.notes[row] ? [line, wideRow("remark", data.notes[row])] : [line];
  line.onclick = () => {
    if (opened.has(row)) {
      opened.get(row).remove();
      opened.delete(row);
    } else {
      opened.set(row, openedRow(row));
      lines.at(-1).after(opened.get(row));
    }
    line.setAttribute("aria-expanded", opened.has(row));
  };
  line.onkeydown = (event) => {
    if (!["Enter", " ", ...(opened.has(row) ? ["Escape"] : [])].includes(event.key)) {
      return moveWithin(shownRows(), ["ArrowUp", "ArrowDown"], event);
    }
    event.preventDefault();
    line.click();
  };
  return opened.has(row) ? [...lines, opened.get(row)] : lines;
}

function showRows(most = view.shown) {
  const rows = matchingRows(), shown = rows.slice(0, most), up = view.direction > 0;
  const total = (n) => n.toLocaleString("en");
  table.tBodies[0].replaceChildren(...shown.flatMap(tableRows));
  const filtered = rows.length < everyRow.length ? ` that match, out of ${total(everyRow.length)}` : "";
  count.textContent = rows.length ? `Showing ${total(shown.length)} of ${total(rows.length)}${filtered}.` : "No row matches.";
  more.hidden = shown.length === rows.length;
  headers.forEach((header) => header.removeAttribute("aria-sort"));
  headers[view.column]?.setAttribute("aria-sort", up ? "ascending" : "descending");
  order.textContent = view.column >= 0 ? `By ${columns[view.column].title}, ${up ? "lowest" : "highest"} first.`
    : search.value.trim() ? "Closest match first." : usualOrder;
  fit(table);
}

// The browser would bring the controls back by itself, but only after the table is drawn.
function change(changes) {
  Object.assign(view, changes);
  history.replaceState({ view, search: search.value, decision: decision?.value }, "");
  showRows();
}

function restore({ view: earlier = {}, search: text = "", decision: chosen = "" }) {
  search.value = text;
  if (decision) decision.value = chosen;
  if (earlier.column < columns.length) Object.assign(view, earlier);
  showRows();
}

// Up, then down, then back to the order of urgency.
const sortBy = (column) =>
  change(view.column !== column ? { column, direction: 1 } : view.direction > 0 ? { direction: -1 } : { column: -1 });

// A table that is too wide for the screen becomes a list, with each cell under its heading.
function fit(each) {
  each.classList.remove("stacked");
  if (!narrow.matches || each.offsetWidth <= each.parentNode.clientWidth || !each.tHead) return;
  const titles = [...each.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const cell of each.querySelectorAll("td:not([colspan])")) cell.dataset.label = titles[cell.cellIndex];
  each.classList.add("stacked");
}

// One unit

const inGroups = (flat, size) =>
  Array.from({ length: (flat.length || 0) / size }, (_, at) => flat.slice(at * size, (at + 1) * size));
const withUnit = (label) => (data.ageUnit ? `${label} (${data.ageUnit})` : label);

const short = (value) =>
  value.toLocaleString("en", { maximumSignificantDigits: 4, notation: Math.abs(value) < 1e6 ? "standard" : "compact" });
const isThinned = (points) => points.some((point, at) => at && point[1] - points[at - 1][1] > 1);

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
    caption: (failures && points[0][0] > 0 ? `Its records begin at age ${short(points[0][0])}: earlier failures are unknown. ` : "") +
      (failures && isThinned(points) ? "Some failures are drawn together. " : "") +
      (data.level === null ? "" : `The level dashed line is the limit, ${short(data.level)}. `) +
      (depot === null ? "" : "The coloured line is the depot age, and the band the limit's 90% interval. ") +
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

function reason(row) {
  const [template, ...figures] = data.reasons.rows[row] ?? [];
  const text = data.reasons.templates[template]?.map((piece, at) => piece + (figures[at] ?? "")).join("");
  return text ? element("p", { class: "why" }, text) : "";
}

function openedRow(row) {
  const facts = data.columns
    .filter((column) => /minor|detail/.test(column.kind) && column.cells[row])
    .flatMap(({ title, cells, isAge }) =>
      [element("dt", {}, isAge ? withUnit(title) : title), element("dd", {}, cells[row])]);
  const unit = element("div", { class: "unit" },
    reason(row), element("dl", {}, ...facts), recordChart(row), rateChart(row), historyChart(row));
  return wideRow(`opened ${data.decisions[row]}`, unit);
}

// Wiring

// The headings are one stop for the Tab key, and the arrows move among them.
const sorters = headers.map((header, at) => {
  const button = element("button", { type: "button", tabindex: at ? -1 : 0 }, header.textContent);
  button.onclick = () => sortBy(at);
  button.onkeydown = (event) => moveWithin(sorters.filter((each) => each.offsetParent), ["ArrowLeft", "ArrowRight"], event);
  header.replaceChildren(button);
  return button;
});
filters.oninput = () => change({});
filters.onsubmit = (event) => event.preventDefault();
search.onkeydown = (event) => {
  if (!["Enter", "ArrowDown"].includes(event.key) || event.isComposing) return;
  event.preventDefault();
  shownRows()[0]?.focus();
};
more.onclick = () => {
  const before = shownRows().length;
  change({ shown: 4 * view.shown });
  shownRows()[before].focus();
};
const fitAll = () => document.querySelectorAll(".scroll > table").forEach(fit);
addEventListener("resize", fitAll);
addEventListener("toggle", fitAll, true);
addEventListener("beforeprint", () => {
  showRows(Math.max(view.shown, MOST_PRINTED));
  for (const details of document.querySelectorAll("details")) details.open = true;
});
addEventListener("afterprint", () => showRows());
addEventListener("pagehide", () => change({}));
document.body.classList.add("scripted");
filters.hidden = false;
restore(history.state ?? {});
fitAll();
