// Long tables sort and filter, and a link opens the fold that it points to. The page reads well without this.
const valueOf = (entry) => {
  const text = entry.textContent.trim();
  const number = /^[<>]?(-?[\d.]+(e-?\d+)?)/.exec(text);
  if (entry.tagName === "TH") return text;
  return number ? Number(number[1]) : text.startsWith("∞") ? Number.MAX_VALUE : null;
};
const collator = new Intl.Collator("en", { numeric: true });

function sortBy(table, header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...table.tBodies[0].rows].map((row) => [valueOf(row.cells[header.cellIndex]), row]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null); // what is missing comes last
    return sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
  });
  table.tBodies[0].append(...rows.map(([, row]) => row));
  table.classList.add("shuffled");
}

function addFilter(table) {
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter the rows" });
  box.ariaLabel = box.placeholder;
  box.addEventListener("input", () => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((entry) => entry.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  table.parentNode.before(box);
}

for (const table of document.querySelectorAll("table.long")) {
  addFilter(table);
  for (const header of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    button.addEventListener("click", () => sortBy(table, header));
    header.append(button);
  }
}

function unfold(hash) {
  const fold = document.getElementById(hash.slice(1))?.querySelector(":scope > details");
  if (fold) fold.open = true;
}
for (const link of document.querySelectorAll('a[href^="#"]')) link.addEventListener("click", () => unfold(link.hash));
unfold(location.hash);
