// What the planner has told the reader about one file, and what this browser remembers for the next.

const STORE = "wattshop.reading";
const MOST_REMEMBERED = 2000;
const DEFAULTS = { due_dates: "end_of_day" };

/** Storage may be switched off or full, and the dialog works without it. */
function load() {
  try {
    return new Map(JSON.parse(localStorage.getItem(STORE)));
  } catch {
    return new Map();
  }
}

function save(memory) {
  try {
    localStorage.setItem(STORE, JSON.stringify([...memory].slice(-MOST_REMEMBERED)));
  } catch {}
}

export const recalled = (name) => load().get(name);

/** Parts an entry such as `saw=11` into its subject and its value. A plain value has no subject. */
function parted(entry) {
  const sign = entry.lastIndexOf("=");
  return [entry.slice(0, Math.max(sign, 0)), entry.slice(sign + 1)];
}

export class Answers {
  /** By option: the questions asked so far. One that is answered stays in sight, to be changed. */
  questions = new Map();
  hasRecalled = false;
  #values = new Map();
  #doubts = new Map();
  #layout;
  #recalls;

  /** With `recalls` off, the browser's memory is left out: a shop that carries on has its own. */
  constructor({ recalls = true } = {}) {
    this.#recalls = recalls;
  }

  /** `subject` is the name before the = sign, if the option has one. */
  get(option, subject = "") {
    return this.#values.get(JSON.stringify([option, subject]));
  }

  set(option, subject, value) {
    this.#values.set(JSON.stringify([option, subject]), value);
  }

  /** Returns which of a doubt's choices was taken, if any. */
  settled(option, choices) {
    return choices.find((each) => this.get(option, parted(each)[0]) === parted(each)[1]);
  }

  settle(option, choices, choice) {
    for (const each of choices) this.set(option, parted(each)[0], "");
    if (choice) this.set(option, ...parted(choice));
  }

  /** The doubts that are open, and those that were settled here, which stay in sight to be changed. */
  get doubts() {
    return [...this.#doubts.values()].filter(
      (each) => each.isOpen || this.settled(each.option, each.choices),
    );
  }

  get openDoubts() {
    return this.doubts.filter(({ isOpen }) => isOpen).length;
  }

  /** Takes in the doubts of the latest reading. */
  noteDoubts(doubts = []) {
    for (const doubt of this.#doubts.values()) doubt.isOpen = false;
    for (const doubt of doubts)
      this.#doubts.set(JSON.stringify([doubt.option, doubt.choices]), { ...doubt, isOpen: true });
  }

  /** Returns the query's pairs. */
  options() {
    return [...this.#values]
      .filter(([, value]) => value)
      .map(([key, value]) => {
        const [option, subject] = JSON.parse(key);
        return [option, subject ? `${subject}=${value}` : value];
      });
  }

  /** A header or a machine means the same in any file. A choice, or a column's letter, holds only for one layout. */
  #memoryKey(option, subject) {
    const isLetter = option === "columns" && /(^|!)[A-Z]{1,2}$/.test(subject);
    return JSON.stringify([option, subject, subject && !isLetter && option !== "sheets" ? "" : this.#layout]);
  }

  /** Takes in a preview, fills in what is remembered or guessed, and tells whether that calls for another. */
  absorb({ questions = [], sheets = [], doubts = [] }) {
    const memory = this.#recalls ? load() : new Map();
    if (sheets.some((sheet) => sheet.columns.length))
      this.#layout ??= sheets.flatMap((sheet) => sheet.columns.map((column) => column.header)).join("|");
    let isChanged = false;
    const fill = (option, subject, guess) => {
      const known = memory.get(this.#memoryKey(option, subject));
      if (this.get(option, subject) !== undefined || !(known ?? guess)) return;
      this.set(option, subject, known ?? guess);
      this.hasRecalled ||= Boolean(known) && known !== guess;
      isChanged = true;
    };
    for (const sheet of sheets) {
      if (sheet.name !== null) fill("sheets", sheet.name);
      for (const column of sheet.columns) fill("columns", columnSubject(sheet, column));
    }
    // Another mapping brings other questions.
    if (isChanged) return true;
    for (const question of questions) {
      const subjects = Object.entries({
        ...this.questions.get(question.option)?.subjects,
        ...question.subjects,
      });
      this.questions.set(question.option, { ...question, subjects: Object.fromEntries(subjects) });
      for (const [subject, guess] of subjects) fill(question.option, subject, guess);
      if (!subjects.length) fill(question.option, "", DEFAULTS[question.option]);
    }
    this.noteDoubts(doubts.filter(({ option }) => !(option in DEFAULTS)));
    for (const { option, choices } of doubts)
      for (const [subject, value] of choices.map(parted))
        if (memory.get(this.#memoryKey(option, subject)) === value) fill(option, subject);
    return isChanged;
  }

  /** Drops the questions and their answers, but keeps the mapping. */
  startOver() {
    for (const key of this.#values.keys())
      if (this.questions.has(JSON.parse(key)[0])) this.#values.delete(key);
    this.questions.clear();
  }

  /** `fields` are more pairs to remember, for any file. */
  remember(fields) {
    const memory = load();
    const own = [...this.#values].map(([key, value]) => [this.#memoryKey(...JSON.parse(key)), value]);
    for (const [key, value] of [...own, ...fields]) {
      memory.delete(key);
      if (value) memory.set(key, value);
    }
    save(memory);
  }
}

/** Names a column for the option `columns`: by its header, or by its letter if that would not do. */
export function columnSubject(sheet, { header, letter }) {
  const isClear =
    header && header.length < 100 && sheet.columns.filter((each) => each.header === header).length === 1;
  return (sheet.name === null ? "" : `${sheet.name}!`) + (isClear ? header : letter);
}
