
// The table with a row for each formula and a column for each mode. It is made of the cases' data.
class FormulaTable extends PagedTable {
  constructor(data, cases) {
    super("formula", data, 25, ["choice"]);
    const { mode, status } = data.texts;
    const wall = data.numbers[1];
    this.cases = cases;

    // For each formula one of its cases, and for each mode and formula the typical case.
    const [firsts, results] = [[], data.modes.map(() => [])];
    const [known, atypical] = [new Map(), new Set(data.atypical)];
    const ofMode = new Map([...new Set(mode)].map((name) => [name, results[data.modes.indexOf(data.names[name])]]));
    for (const row of mode.keys()) {
      const key = data.formulas[row];
      if (!known.has(key)) known.set(key, firsts.push(row) - 1);
      if (!atypical.has(row)) ofMode.get(mode[row])[known.get(key)] = row;
    }
    const isAnswer = data.names.map((name) => name === "correct" || name === "unchecked");
    this.times = results.map((rows) => firsts.map((_, at) => (isAnswer[status[rows[at]]] ? wall[rows[at]] : null)));
    this.results = results;
    const fields = ["instance", "examination", "code", "formula", "short", "expected"];
    this.fields = Object.fromEntries(fields.map((name) => [name, firsts.map((row) => data.texts[name][row])]));
    this.numbers = firsts.map((row) => data.formulas[row]);

    const modeColumn = (heading, number) => ({
      heading,
      isNumber: true,
      keys: () => this.times[number],
      cell: (at) => {
        const [time, outcome] = [this.times[number][at], data.names[status[results[number][at]]] ?? "not run"];
        if (time === null) return element("td", outcome, `number open ${outcome}`);
        return element("td", time.toFixed(3), this.isFastest(number, at) ? "number fastest" : "number");
      },
    });
    this.columns = [
      this.textColumn("Instance", this.fields.instance),
      this.textColumn("Formula", this.fields.short, this.fields.formula),
      this.textColumn("Expected", this.fields.expected),
      ...data.modes.map(modeColumn),
    ];
    this.part("table").classList.toggle("upright", data.modes.length > 8);
    this.addChoices();
    this.start();
  }

  // How many modes had the formula. One that never had it has neither missed it nor been beaten on it.
  contenders(at) {
    return this.results.filter((rows) => rows[at] !== undefined).length;
  }

  isFastest(mode, at) {
    const time = this.times[mode][at];
    return time !== null && this.contenders(at) > 1 && this.times.every((times) => (times[at] ?? Infinity) >= time);
  }

  addChoices() {
    const answers = (at) => this.times.filter((times) => times[at] !== null).length;
    const misses = (mode, at) => this.results[mode][at] !== undefined && this.times[mode][at] === null;
    this.choices = new Map([
      ["some answer, some do not", (at) => answers(at) > 0 && answers(at) < this.contenders(at)],
      ["no mode answers", (at) => answers(at) === 0],
      ...this.data.modes.flatMap((name, mode) => [
        [`only ${name} answers`, (at) => this.times[mode][at] !== null && answers(at) === 1 && this.contenders(at) > 1],
        [`${name} is fastest`, (at) => this.isFastest(mode, at)],
        [`${name} misses what another answers`, (at) => misses(mode, at) && answers(at) > 0],
      ]),
    ]);
    this.part("choice").append(...[...this.choices.keys()].map((text) => new Option(text, text)));
  }

  admits() {
    return this.choices.get(this.chosen("choice")) ?? (() => true);
  }

  lines(at) {
    const terms = ["instance", "examination", "formula"].map((field) => term(field, this.data.names[this.fields[field][at]]));
    return [this.activeLine(at, "", () => this.cases.jumpTo(terms.join(" ")))];
  }
}
