/** How many names one note lists before it only counts the rest. */
const MOST_NAMES = 6;

/** What is assumed of a stride that has no value. */
export const LARGE = 'large enough that rows do not overlap';

/** The remarks of one reading, each once. A network repeats the same remark for hundreds of arrays. */
export class Notes {
  /** The inputs that were assumed, for want of a value. */
  readonly assumed = new Set<string>();
  private readonly namesOf = new Map<string, Set<string>>();

  /** With a `name`, the note is shared by all the names that it is added for, which take the place of `NAMES`. */
  add(note: string, name?: string): void {
    const names = this.namesOf.get(note) ?? new Set();
    this.namesOf.set(note, name === undefined ? names : names.add(name));
  }

  /** Notes that an input has no value, and what is taken for it: `what` follows "it is assumed". */
  assume(input: string, what: string): void {
    this.assumed.add(input);
    this.add(`--size gives no value for NAMES, so it is assumed ${what}.`, input);
  }

  all(): string[] {
    return [...this.namesOf].map(([note, names]) => {
      if (names.size === 0) return note;
      const more = names.size > MOST_NAMES ? ` and ${names.size - MOST_NAMES} more` : '';
      const listed = note.replace('NAMES', () => [...names].slice(0, MOST_NAMES).join(', ') + more);
      return names.size > 1 ? listed.replace(', so it is', ', so each is') : listed;
    });
  }
}
