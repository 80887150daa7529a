"use strict";
// Values on hover, and the sorting of the overview. The page can be read without either.

const ring = Object.assign(document.createElement("div"), { className: "ring" });
const tip = Object.assign(document.createElement("div"), { className: "tip", role: "status" });
const known = new WeakMap();

// Each row and breakpoint from left to right, with x and y as shares of the plot. Read on first use.
function marksOf(plot) {
  if (!known.has(plot)) {
    const { names, rows, outliers, breakpoints, new_rows = [] } = JSON.parse(plot.dataset.values);
    const size = plot.querySelector("svg svg").viewBox.baseVal.width;
    const far = new Set(outliers);
    const points = rows.map(([x, y, ...values], row) => {
      const lines = values.map((value, i) => `${names[i]}: ${value}`);
      return [x, y, lines.concat(far.has(row) ? ["outlier"] : []).join("\n")];
    });
    const all = [...breakpoints, ...points, ...new_rows];
    const marks = all.map(([x, y, text]) => ({ x: x / size, y: y / size, text }));
    known.set(plot, { marks: marks.sort((a, b) => a.x - b.x), current: -1 });
  }
  return known.get(plot);
}

function show(plot, index) {
  const state = marksOf(plot);
  state.current = Math.max(0, Math.min(index, state.marks.length - 1));
  const mark = state.marks[state.current];
  const [x, y] = [mark.x * plot.clientWidth, mark.y * plot.clientHeight];
  tip.textContent = mark.text;
  plot.append(ring, tip);
  const left = Math.max(0, Math.min(x - tip.offsetWidth / 2, plot.clientWidth - tip.offsetWidth));
  const top = mark.y > 0.5 ? y - tip.offsetHeight - 14 : y + 14;
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
}

function hide() {
  ring.remove();
  tip.remove();
}

function point(event) {
  const plot = event.target.closest?.(".plot[data-values]");
  if (!plot) return hide();
  const box = plot.getBoundingClientRect();
  const distances = marksOf(plot).marks.map((mark) =>
    Math.hypot(box.left + mark.x * box.width - event.clientX, box.top + mark.y * box.height - event.clientY),
  );
  show(plot, distances.indexOf(Math.min(...distances)));
}

function step(event) {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (event.key === "Escape") hide();
  if (!move || !event.target.matches(".plot")) return;
  event.preventDefault();
  show(event.target, marksOf(event.target).current + move);
}

// The first column is sorted as text and the others by their numbers. Cells without one stay last.
function sortBy(title) {
  const [column, body] = [title.cellIndex, title.closest("table").tBodies[0]];
  const sign = title.ariaSort === "ascending" ? -1 : 1;
  for (const other of title.parentNode.cells) other.ariaSort = null;
  title.ariaSort = sign > 0 ? "ascending" : "descending";
  const names = new Intl.Collator(undefined, { numeric: true });
  const compare = column ? (a, b) => a - b : names.compare;
  const keyOf = (row) => (column ? row.cells[column]?.dataset.order : row.cells[0].textContent);
  const rows = [...body.rows].map((row) => ({ row, key: keyOf(row) }));
  const sorted = rows.filter(({ key }) => key !== undefined).sort((a, b) => sign * compare(a.key, b.key));
  body.append(...[...sorted, ...rows.filter(({ key }) => key === undefined)].map(({ row }) => row));
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", point);
document.addEventListener("keydown", step);
for (const button of document.querySelectorAll("#overview th button")) {
  button.parentNode.addEventListener("click", () => sortBy(button.parentNode));
}
