"use strict";

const TOUCH = matchMedia("(pointer: coarse)").matches;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
};
const BORDERS = { "-": "solid", "--": "dashed", ":": "dotted", "-.": "double" };

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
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
  Plotly.newPlot(plot, data, layout, CONFIG);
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

const tip = element("div", document.body, { className: "tip", role: "tooltip", hidden: true });
addEventListener("scroll", () => { tip.hidden = true; });
for (const source of document.querySelectorAll("script.grids")) {
  const grids = JSON.parse(source.textContent);
  const image = source.parentElement.querySelector("img");
  const show = ({ clientX: x, clientY: y }) => {
    const { left, bottom, width, height } = image.getBoundingClientRect();
    tip.textContent = textAt(grids, (x - left) / width, (bottom - y) / height);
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
