
// The table of cases.
class CaseTable extends PagedTable {
  constructor(data) {
    super("case", data, 100, ["mode", "status"]);
    const { instance, formula, short, mode, status, verdict, expected, method, host, evidence } = data.texts;
    const [repeat, wall, cpu, peak] = data.numbers;
    Object.assign(this, { fields: data.texts, numbers: data.formulas, repeat });
    const numberColumn = (heading, numbers, shown) => ({
      heading,
      isNumber: true,
      keys: () => numbers,
      cell: (row) => element("td", numbers[row] === null ? "" : shown(numbers[row]), "number"),
    });
    const fixed = (decimals) => (number) => number.toFixed(decimals);
    const figure = (number) => (Math.abs(number) < 1e15 ? number.toLocaleString("en", { maximumFractionDigits: 6 }) : number.toExponential(3));
    this.columns = [
      this.textColumn("Instance", instance),
      this.textColumn("Formula", short, formula),
      this.textColumn("Mode", mode),
      ...(repeat.some((number) => number > 1) ? [numberColumn("Repeat", repeat, fixed(0))] : []),
      this.textColumn("Status", status),
      this.textColumn("Verdict", verdict),
      this.textColumn("Expected", expected),
      ...(evidence.some((name) => data.names[name]) ? [this.textColumn("Evidence", evidence)] : []),
      this.textColumn("Method", method),
      numberColumn("Wall (s)", wall, fixed(3)),
      numberColumn("CPU (s)", cpu, fixed(3)),
      numberColumn("Peak (MiB)", peak, fixed(1)),
      ...data.figures.map(([name, numbers]) => numberColumn(name, numbers, figure)),
      ...(new Set(host).size > 1 ? [this.textColumn("Host", host)] : []),
    ];
    this.chunks = document.querySelectorAll(".case-details");
    for (const menu of this.menus) {
      for (const name of new Set(this.fields[menu])) this.part(menu).append(new Option(data.names[name], data.names[name]));
    }
    this.start();
  }

  text(field, row) {
    return this.data.names[this.fields[field][row]];
  }

  // What the address calls a case. It still holds when the report is made again with more results.
  key(row) {
    return [...["instance", "short", "mode"].map((field) => this.text(field, row)), this.repeat[row]].join("/");
  }

  admits() {
    const chosen = this.menus.map((menu) => [menu, this.chosen(menu)]).filter(([, value]) => value);
    return (row) => chosen.every(([menu, value]) => this.text(menu, row) === value);
  }

  wantedPage() {
    const key = this.chosen("open");
    const position = key ? this.rows.findIndex((row) => key.startsWith(this.text("instance", row)) && this.key(row) === key) : -1;
    return position < 0 ? super.wantedPage() : Math.floor(position / this.pageSize) + 1;
  }

  lines(row) {
    const isOpen = this.key(row) === this.chosen("open");
    const toggle = () => this.choose(isOpen ? { page: this.page > 1 ? this.page : "" } : { open: this.key(row) });
    const line = Object.assign(this.activeLine(row, this.text("status", row), toggle), { ariaExpanded: isOpen });
    if (!isOpen) return [line];
    const detail = element("tr", "", "detail");
    const cell = detail.appendChild(Object.assign(element("td"), { colSpan: this.columns.length }));
    this.detail(this.data.details[row]).then(([command, notes, log]) => {
      const [formula, host, ending] = ["formula", "host", "ending"].map((field) => this.text(field, row));
      const note = element("p", `${formula}${host && ` on ${host}`}: ${ending}. ${notes}`, "note");
      cell.appendChild(element("div")).append(element("pre", command, "command"), element("pre", log || "(no output)", "log"), note);
    });
    return [line, detail];
  }

  async detail(position) {
    const size = this.data.details_per_chunk;
    const bytes = Uint8Array.from(atob(this.chunks[Math.floor(position / size)].textContent), (c) => c.charCodeAt(0));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return (await new Response(unpacked).json())[position % size];
  }

  // Shows the cases that pass the filter, and opens the first if it is the only one.
  jumpTo(filter) {
    const rows = filtered(this.order, filter, this.data.names, this.fields, this.numbers);
    this.choose({ filter, mode: "", status: "", open: rows.length === 1 ? this.key(rows[0]) : "" });
    address.scroll();
    this.part("table").querySelector(".case")?.focus({ preventScroll: true });
  }
}
