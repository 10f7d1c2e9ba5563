"use strict";

const TOUCH = matchMedia("(pointer: coarse)").matches;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  // Without a drag mode, Plotly counts a tap and the mouse's click that follows it as two clicks.
  doubleClick: TOUCH ? false : "reset+autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
};
const AXES = ["xaxis", "yaxis"];
const BORDERS = { "-": "solid", "--": "dashed", ":": "dotted", "-.": "double" };

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Ticks for a logarithmic axis, whose range is given as exponents. Plotly's own would label 40 as
// "4", or leave a zoomed axis with one label.
function logTicks(range) {
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const multiples = (step, from, to) => Array.from(
    { length: Math.floor(to / step) - Math.ceil(from / step) + 1 },
    (_, index) => (Math.ceil(from / step) + index) * step,
  );
  let values;
  if (high - low >= 3) {
    values = multiples(Math.ceil((high - low) / 7), low, high).map((power) => 10 ** power);
  } else if (high - low >= 1) {
    const steps = high - low > 2 ? [1, 3] : [1, 2, 5];
    values = multiples(1, low - 1, high).flatMap((power) => steps.map((step) => step * 10 ** power));
  } else {
    const least = (10 ** high - 10 ** low) / 7;
    const unit = 10 ** Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].find((each) => each * unit >= least) * unit;
    values = multiples(step, 10 ** low, 10 ** high);
  }
  const tickvals = values.map((value) => Number(value.toPrecision(12)))
    .filter((value) => value >= 10 ** low && value <= 10 ** high);
  const plain = tickvals.every((value) => value >= 1e-3 && value <= 1e4);
  const ticktext = tickvals.map((value) => {
    const [digits, power] = value.toExponential().split("e");
    const raised = `10<sup>${String(Number(power)).replace("-", "−")}</sup>`;
    return plain ? String(value) : digits === "1" ? raised : `${digits}×${raised}`;
  });
  return { tickvals, ticktext };
}

function draw(plot, panel, boxes) {
  const axis = { automargin: true, gridcolor: "#e8e8e8", zeroline: false, hoverformat: ".6~g" };
  const layout = {
    ...panel.layout,
    xaxis: { ...axis, ...panel.layout.xaxis },
    yaxis: { ...axis, ...panel.layout.yaxis },
    margin: { l: 50, r: 8, t: 22, b: 36 },
    font: { family: "system-ui, sans-serif", size: 11 },
    hoverlabel: { namelength: -1 },
    showlegend: false,
    // On a phone, a drag must scroll the page until a tool is chosen.
    dragmode: TOUCH ? false : "zoom",
  };
  const data = panel.data.map((trace) => ({ ...trace, visible: boxes[trace.meta].checked }));
  for (const name of AXES.filter((each) => layout[each].type === "log")) {
    Object.assign(layout[name], logTicks(layout[name].range));
  }
  Plotly.newPlot(plot, data, layout, CONFIG);
  plot.on("plotly_relayout", () => {
    for (const name of AXES.filter((each) => plot.layout[each].type === "log")) {
      const { tickvals, ticktext } = logTicks(plot.layout[name].range);
      if (String(tickvals) !== String(plot.layout[name].tickvals)) {
        Plotly.relayout(plot, { [`${name}.tickvals`]: tickvals, [`${name}.ticktext`]: ticktext });
      }
    }
  });
}

// A page may have hundreds of panels, so each is drawn when it comes into view.
const waiting = new Map();
const watcher = new IntersectionObserver((changes) => {
  for (const { target } of changes.filter((change) => change.isIntersecting)) {
    watcher.unobserve(target);
    waiting.get(target)();
  }
}, { rootMargin: "300px" });

for (const source of document.querySelectorAll("script.curves")) {
  const { legend, panels, columns } = JSON.parse(source.textContent);
  const live = Object.assign(document.createElement("div"), { className: "live" });
  source.before(live);
  source.parentElement.classList.add("has-curves");
  const keys = element("div", live, { className: "legend" });
  const grid = element("div", live, { className: "panels" });
  grid.style.setProperty("--columns", columns);
  const boxes = legend.map(({ name, colour, dashes }) => {
    const label = element("label", keys);
    const box = element("input", label, { type: "checkbox", checked: true });
    element("i", label).style.borderTop = `3px ${BORDERS[dashes] ?? "solid"} ${colour}`;
    label.append(name);
    return box;
  });
  const plots = panels.map((panel) => {
    const cell = element("div", grid);
    element("div", cell, { className: "title", textContent: panel.title });
    const plot = element("div", cell, { className: "plot" });
    waiting.set(plot, () => draw(plot, panel, boxes));
    watcher.observe(plot);
    return plot;
  });
  keys.addEventListener("change", () => {
    for (const plot of plots.filter((each) => each.data?.length)) {
      Plotly.restyle(plot, { visible: plot.data.map((trace) => boxes[trace.meta].checked) });
    }
  });
}

// The text of the cell at a place in a figure, which is given as shares of its width and height.
function textAt(grids, x, y) {
  for (const { box: [left, bottom, width, height], texts } of grids) {
    const column = texts[Math.floor((x - left) / width * texts.length)];
    const text = column?.[Math.floor((y - bottom) / height * column.length)];
    if (text) return text;
  }
  return "";
}

// The text of the dot that is nearest to a place, among those within reach. All are in pixels.
function textNear(dots, x, y, width, height) {
  let [least, text] = [TOUCH ? 24 : 12, ""];
  for (const { texts, places } of dots) {
    for (const [index, across, up] of places) {
      const distance = Math.hypot(across * width - x, up * height - y);
      if (distance < least) [least, text] = [distance, texts[index]];
    }
  }
  return text;
}

const tip = element("div", document.body, { className: "tip", role: "tooltip", hidden: true });
addEventListener("scroll", () => { tip.hidden = true; });
for (const source of document.querySelectorAll("script.tips")) {
  const { grids, dots } = JSON.parse(source.textContent);
  const image = source.parentElement.querySelector("img");
  const show = ({ clientX: x, clientY: y }) => {
    const { left, bottom, width, height } = image.getBoundingClientRect();
    tip.textContent = textAt(grids, (x - left) / width, (bottom - y) / height)
      || textNear(dots, x - left, bottom - y, width, height);
    tip.hidden = !tip.textContent;
    const room = document.documentElement.clientWidth - tip.offsetWidth;
    tip.style.left = `${Math.max(0, Math.min(x + 12, room))}px`;
    tip.style.top = `${y > tip.offsetHeight + 12 ? y - tip.offsetHeight - 12 : y + 20}px`;
  };
  // A tap on a phone sends mouse events too.
  image.addEventListener("mousemove", show);
  image.addEventListener("mouseleave", () => { tip.hidden = true; });
}

for (const table of document.querySelectorAll("table.long")) {
  const search = Object.assign(document.createElement("input"), {
    type: "search",
    placeholder: "Show only rows with…",
    ariaLabel: "Filter the rows",
  });
  table.parentElement.before(search);
  search.addEventListener("input", () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
}

// A table that is too wide keeps its naming columns in view. Where that would leave too little room
// for the rest, as on a phone or on paper, each row becomes a card that shows all its cells.
const NARROW = 680; // pixels, about the width of a printed page

function arrange(table, room) {
  const titles = [...table.rows[0].cells];
  const naming = Number(table.dataset.naming);
  table.classList.remove("cards", "pinned");
  if (table.offsetWidth <= room) return;
  const lefts = titles.map((title) => title.offsetLeft - titles[0].offsetLeft);
  const cards = room <= NARROW || (lefts[naming] ?? room) > room / 2;
  for (const row of table.rows) {
    [...row.cells].forEach((cell, column) => {
      const title = titles[column].textContent;
      if (column < naming) {
        cell.classList.add("naming");
        cell.style.setProperty("--left", `${lefts[column]}px`);
      }
      if (!["problem", "method", "kind", "name", "remark"].includes(title)) cell.dataset.title = title;
    });
  }
  table.classList.add(cards ? "cards" : "pinned");
}

const tables = [...document.querySelectorAll("table")];
const rooms = new Map();
const resizes = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    const room = target.offsetWidth;
    if (room && room !== rooms.get(target)) {
      rooms.set(target, room);
      // Changing a size while sizes are reported would be an error.
      requestAnimationFrame(() => arrange(target.querySelector("table"), room));
    }
  }
});
for (const table of tables) resizes.observe(table.parentElement);

// The history's entry keeps which sections are open, for Back and for a reload.
const sections = [...document.querySelectorAll("details")];
const titleOf = (section) => section.querySelector("summary").textContent;
const openTitles = () => sections.filter((section) => section.open).map(titleOf);
function openOnly(titles) {
  for (const section of sections) section.open = titles.includes(titleOf(section));
}
openOnly(history.state?.open ?? []);
for (const section of sections) {
  section.addEventListener("toggle", () => history.replaceState({ open: openTitles() }, ""));
}

addEventListener("beforeprint", () => {
  const before = openTitles();
  openOnly(sections.map(titleOf));
  for (const table of tables) arrange(table, NARROW);
  addEventListener("afterprint", () => {
    for (const table of tables) arrange(table, table.parentElement.offsetWidth);
    openOnly(before);
  }, { once: true });
});
