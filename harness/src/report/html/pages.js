
// A long table that is shown a page at a time. Names and logs become text nodes, or come escaped.

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Makes a row act on a click, on Enter and on Space.
function activate(line, act) {
  line.classList.add("case");
  line.tabIndex = 0;
  line.onclick = act;
  line.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    act();
  };
  return line;
}

// Its elements' ids and its keys in the address are `KIND-filter`, `KIND-sort` and so on. A subclass gives `columns`,
// each with a `heading` and the `keys` to sort by; `fields` and `numbers` for the filter; `admits` and `lines`.
class PagedTable {
  constructor(kind, data, pageSize, menus) {
    Object.assign(this, { kind, data, pageSize, menus });
  }

  part(name) {
    return byId(`${this.kind}-${name}`);
  }

  chosen(name) {
    return address.state.get(`${this.kind}-${name}`) ?? "";
  }

  // Any other choice leads back to the first page, with no case open.
  choose(changes, replace = false) {
    const entries = Object.entries({ page: "", open: "", ...changes });
    address.change(`${this.kind}s`, Object.fromEntries(entries.map(([name, value]) => [`${this.kind}-${name}`, value])), replace);
  }

  start() {
    for (const { heading, isNumber } of this.columns) {
      const cell = element("th", "", isNumber ? "number" : "");
      cell.appendChild(element("span")).append(element("button", heading));
      cell.onclick = () => this.choose({ sort: cell.ariaSort === "ascending" ? `down ${heading}` : `up ${heading}` });
      this.part("table").tHead.rows[0].append(cell);
    }
    // What is typed in one go is one step for Back.
    this.part("filter").oninput = ({ target }) => {
      this.choose({ filter: target.value }, this.typedAt === location.hash);
      this.typedAt = location.hash;
    };
    for (const menu of this.menus) this.part(menu).onchange = ({ target }) => this.choose({ [menu]: target.value });
    this.part("previous").onclick = () => this.choose({ page: this.page > 2 ? this.page - 1 : "" });
    this.part("next").onclick = () => this.choose({ page: this.page + 1 });
    address.views.push(this);
    this.render();
  }

  // A column of positions among the names. Each distinct name is compared once, not once for each of its rows.
  textColumn(heading, texts, titles = texts) {
    const { names } = this.data;
    const keys = () => {
      const { compare } = new Intl.Collator("en", { numeric: true });
      const sorted = [...new Set(texts)].sort((a, b) => compare(names[a], names[b]));
      const ranks = new Map(sorted.map((name, rank) => [name, rank]));
      return texts.map((name) => ranks.get(name));
    };
    const cell = (row) => {
      const text = names[texts[row]];
      return Object.assign(element("td", text, text.length > 20 ? "long" : ""), { title: names[titles[row]] });
    };
    return { heading, keys, cell };
  }

  // By `up HEADING` or `down HEADING`. Empty cells come last either way.
  sort(choice) {
    const [direction, heading] = choice.split(/ (.*)/s);
    const position = this.columns.findIndex((column) => column.heading === heading);
    const sign = direction === "up" ? 1 : -1;
    for (const cell of this.part("table").tHead.rows[0].cells) {
      cell.ariaSort = cell.cellIndex !== position ? null : sign > 0 ? "ascending" : "descending";
    }
    this.order = [...this.numbers.keys()];
    const keys = this.columns[position]?.keys().map((key) => key ?? sign * Number.MAX_VALUE);
    if (keys) this.order.sort((a, b) => sign * (keys[a] - keys[b]));
    this.sortedBy = choice;
  }

  render() {
    for (const name of ["filter", ...this.menus]) this.part(name).value = this.chosen(name);
    const choices = JSON.stringify(["filter", "sort", "page", "open", ...this.menus].map((name) => this.chosen(name)));
    if (choices === this.rendered) return;
    this.rendered = choices;
    if (this.sortedBy !== this.chosen("sort")) this.sort(this.chosen("sort"));
    this.rows = filtered(this.order.filter(this.admits()), this.chosen("filter"), this.data.names, this.fields, this.numbers);

    const pages = Math.ceil(this.rows.length / this.pageSize);
    this.page = Math.max(1, Math.min(pages, this.wantedPage()));
    const start = (this.page - 1) * this.pageSize;
    const shown = this.rows.slice(start, start + this.pageSize);
    const body = this.part("table").tBodies[0];
    const focused = body.contains(document.activeElement) && document.activeElement.dataset.row;
    body.replaceChildren(...shown.flatMap((row) => this.lines(row)));
    if (focused) body.querySelector(`[data-row="${focused}"]`)?.focus({ preventScroll: true });

    const [first, last, all] = [start + 1, start + shown.length, this.rows.length].map((n) => n.toLocaleString("en"));
    this.part("count").textContent = shown.length ? `${first} to ${last} of ${all}` : `No ${this.kind} matches.`;
    this.part("previous").disabled = this.page === 1;
    this.part("next").disabled = this.page >= pages;
  }

  wantedPage() {
    return Math.floor(Number(this.chosen("page"))) || 1;
  }

  activeLine(row, className, act) {
    const line = element("tr", "", className);
    line.append(...this.columns.map((column) => column.cell(row)));
    line.dataset.row = row;
    return activate(line, act);
  }
}
