
// The filter of a long table. Every term must match: a word matches whole words of a row, and `field:value` the
// whole of one field. `*` stands for any text, and quotes keep spaces.
const TERM = /(?:([a-z]+):)?("(?:[^"\\]|\\.)*"|\S+)/g;
const LETTER = /[\p{L}\p{N}]/u;
// Words would match these by chance, as `0` does in `exit status 0`.
const ONLY_BY_NAME = ["ending"];

function term(field, value) {
  return `${field}:${/^[^\s"*]+$/.test(value) ? value : JSON.stringify(value)}`;
}

function unquoted(value) {
  try {
    return value.startsWith('"') ? JSON.parse(value) : null;
  } catch {
    return null;
  }
}

// Which of `names` the text matches. Of names that differ only in case, the exact one wins.
function matching(names, text, isField) {
  const literal = unquoted(text);
  const value = literal ?? text;
  if (isField && names.includes(value)) return names.map((name) => name === value);
  const parts = literal === null ? value.split("*") : [value];
  const pattern = parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&")).join(".*");
  const before = LETTER.test(value.at(0) ?? "") ? `(?<!${LETTER.source})` : "";
  const after = LETTER.test(value.at(-1) ?? "") ? `(?!${LETTER.source})` : "";
  const expression = new RegExp(isField ? `^${pattern}$` : before + pattern + after, "iu");
  return names.map((name) => expression.test(name));
}

// `fields` has each row's positions among the `names`, and `numbers` the number of each row's formula.
function filtered(rows, text, names, fields, numbers) {
  // A formula goes by its id and by what is shown of it, and an examination by its name and its code.
  const aliases = { formula: [fields.short], examination: [fields.code] };
  for (const [whole, field, value] of text.matchAll(TERM)) {
    if (field === "number") {
      const wanted = new Set(value.split(",").map(Number));
      rows = rows.filter((row) => wanted.has(numbers[row]));
      continue;
    }
    const isField = Object.hasOwn(fields, field ?? "");
    const matches = matching(names, isField ? value : whole, isField);
    const columns = isField
      ? [fields[field], ...(aliases[field] ?? [])]
      : Object.keys(fields).filter((name) => !ONLY_BY_NAME.includes(name)).map((name) => fields[name]);
    rows = rows.filter((row) => columns.some((column) => matches[column[row]]));
  }
  return rows;
}
