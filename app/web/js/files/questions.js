// A file's questions and doubts, and the table of what each sheet and column is taken for.

import { byId, element } from "../dom.js";
import { capital } from "../format.js";
import { columnSubject } from "./answers.js";

const KINDS = [
  "jobs",
  "routing",
  "orders",
  "machines",
  "stages",
  "setups",
  "downtime",
  "shifts",
  "exceptions",
];
const COLUMN_WORDS = {
  job: "job (order)",
  sequence: "operation number",
  rate: "pieces an hour",
  unit: "unit of time",
  due: "due date",
  release: "earliest start",
  tardiness_weight: "weight of lateness",
  parent: "parent order, which waits for this one",
  after: "orders that this one waits for",
  operation_family: "family of the operation",
  step_label: "name of the operation",
  outside: "is outside work",
  inside: "is not outside work",
  min_wait: "least wait after the operation",
};
const TIMES = { "time per piece": "time for a piece", "time per order": "time for the order" };
const drawn = new WeakMap();

/** Redrawing what has not changed would take the focus, and what is being typed. */
function redraw(node, content, children) {
  if (drawn.get(node) === JSON.stringify(content)) return;
  drawn.set(node, JSON.stringify(content));
  const focused = node.contains(document.activeElement) && document.activeElement.ariaLabel;
  node.replaceChildren(...children());
  [...node.querySelectorAll("select")].find((list) => focused && list.ariaLabel === focused)?.focus();
}

export function clearQuestions({ keepColumns = false } = {}) {
  for (const part of ["file-questions", "file-doubts"]) redraw(byId(part), null, () => []);
  if (keepColumns) return;
  redraw(byId("file-sheets"), null, () => []);
  byId("file-columns").hidden = true;
  byId("file-columns").open = false;
}

function choice(entries, value, onchange, ariaLabel = null) {
  const list = element("select", { ariaLabel, onchange: () => onchange(list.value) });
  list.append(...entries.map(([key, text]) => new Option(text, key)));
  list.value = value ?? "";
  return list;
}

function control({ option, text, choices, subjects }, answers, onAnswer) {
  const answer = (subject) => (value) => {
    answers.set(option, subject, value);
    onAnswer();
  };
  if (option === "due_dates") {
    const box = element("input", { type: "checkbox", checked: answers.get(option) === "end_of_day" });
    box.onchange = () => answer("")(box.checked ? "end_of_day" : "start_of_day");
    return element("label", {}, box, " A due date without a time means the end of that day");
  }
  if (!Object.keys(subjects).length) {
    const list = choice([["", "choose…"], ...Object.entries(choices)], answers.get(option), answer(""));
    return element("div", { className: "fields" }, element("label", { className: "wide" }, text, list));
  }
  const inputs = Object.keys(subjects).map((subject) => {
    const input = element("input", { value: answers.get(option, subject) ?? "" });
    input.onchange = () => answer(subject)(input.value.trim());
    return element("label", {}, subject, input);
  });
  return element(
    "fieldset",
    {},
    element("legend", {}, text),
    element("div", { className: "fields narrow" }, ...inputs),
  );
}

export function drawQuestions(questions, answers, onAnswer) {
  const content = questions.map(({ option, subjects }) => [option, Object.keys(subjects)]);
  redraw(byId("file-questions"), content, () =>
    questions.map((question) => control(question, answers, onAnswer)),
  );
}

function doubtControl({ place, detail, option, choices, labels, isOpen }, answers, onAnswer) {
  const entries = [["", "choose…"], ...choices.map((each, index) => [each, labels[index]])];
  const settle = (value) => {
    answers.settle(option, choices, value);
    onAnswer();
  };
  const words = `${capital(place)}: ${detail}`;
  const list = choice(entries, answers.settled(option, choices), settle, words);
  const text = element("span", {}, element("strong", {}, `${capital(place)}: `), detail);
  return element("label", { className: isOpen ? "open" : "" }, text, list);
}

export function drawDoubts(node, answers, onAnswer) {
  const { doubts } = answers;
  redraw(node, doubts, () => doubts.map((doubt) => doubtControl(doubt, answers, onAnswer)));
}

function sheetTable(sheet, answers, onMap) {
  const map = (option, subject) => (value) => {
    answers.set(option, subject, value);
    onMap();
  };
  const words = sheet.choices.flatMap((name) => [
    [name, COLUMN_WORDS[name] ?? name.replaceAll("_", " ")],
    ...(name === "time" && sheet.choices.includes("product") ? Object.entries(TIMES) : []),
  ]);
  const rows = sheet.columns.map((column) => {
    const subject = columnSubject(sheet, column);
    const title = column.header || `Column ${column.letter}`;
    const given = answers.get("columns", subject);
    const found = words.some(([name]) => name === column.column) ? column.column : "";
    const entries = [
      ["", given ? "detect" : column.column ? "working hours" : "not used"],
      ...words,
      ["ignore", "ignore"],
    ];
    const list = choice(entries, given || found, map("columns", subject), `Meaning of ${title}`);
    return element(
      "tr",
      { className: column.column ? "" : "unused" },
      element("th", { scope: "row" }, title),
      element("td", { className: "hint" }, column.samples.join(", ")),
      element("td", {}, list),
    );
  });
  const table = element("table", {}, element("tbody", {}, ...rows));
  if (sheet.name === null) return table;
  const kinds = [
    ["", sheet.kind ? "detect" : "not used"],
    ...[...KINDS, "ignore"].map((kind) => [kind, kind]),
  ];
  const kind = choice(
    kinds,
    answers.get("sheets", sheet.name) || sheet.kind,
    map("sheets", sheet.name),
    `Content of sheet ${sheet.name}`,
  );
  table.prepend(
    element("caption", {}, element("span", {}, "Sheet ", element("strong", {}, sheet.name), " holds "), kind),
  );
  return table;
}

export function drawColumns(sheets, answers, onMap) {
  byId("file-columns").hidden = !sheets.length;
  redraw(byId("file-sheets"), [sheets, answers.options()], () =>
    sheets.map((sheet) => sheetTable(sheet, answers, onMap)),
  );
}
