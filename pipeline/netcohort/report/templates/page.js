"use strict";
// Without this script every table is in its first order and every panel is shown.

for (const picker of document.querySelectorAll(".picker")) {
  const select = picker.querySelector("select");
  const panels = [...picker.querySelectorAll(".panel")];
  const show = (index) => {
    select.selectedIndex = (index + panels.length) % panels.length;
    panels.forEach((panel, at) => (panel.hidden = at !== select.selectedIndex));
  };
  select.addEventListener("change", () => show(select.selectedIndex));
  for (const button of picker.querySelectorAll("button[data-step]")) {
    button.addEventListener("click", () => show(select.selectedIndex + Number(button.dataset.step)));
  }
  document.addEventListener("click", (event) => {
    const index = panels.findIndex((panel) => `#${panel.id}` === event.target.closest("a")?.hash);
    if (index < 0) return;
    event.preventDefault();
    show(index);
    picker.scrollIntoView();
  });
  picker.querySelector(".controls").hidden = false;
  show(Math.max(0, panels.findIndex((panel) => `#${panel.id}` === location.hash)));
}

const collator = new Intl.Collator("en", { numeric: true });

for (const table of document.querySelectorAll("table.sortable")) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const isText = heading.classList.contains("text");
    const key = (row) => {
      const text = row.cells[column].dataset.value ?? row.cells[column].textContent.trim();
      return isText ? text : parseFloat(text.replaceAll(",", "").replaceAll("−", "-"));
    };
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const keyed = [...table.tBodies[0].rows].map((row) => [key(row), row]);
      keyed.sort(([a], [b]) => (isText ? sign * collator.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b)));
      table.tBodies[0].append(...keyed.map(([, row]) => row));
    });
  });
}
