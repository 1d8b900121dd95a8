/** Which of a reading's symbols become the program's sizes, under what names, and which are fixed. */
import { type Expression, type Replacement, size, substitute } from '../../../program/expression.js';
import type { Program, Size } from '../../../program/program.js';
import { sizesOf, usesIndex } from '../../flat/offset.js';
import type { Context } from '../context.js';
import type { SizeSymbol } from '../symbols.js';

export interface NamedSizes extends Pick<Program, 'sizes' | 'fixedSizes'> {
  /** Turns the id of a size into its name, or into its value if the program does not list it. */
  readonly rename: Replacement;
  /** An extent or a chunk in the program's terms. Neither makes a size, so it may be unknown. */
  optional(expression: Expression | undefined): Expression | undefined;
}

/** `name`, or the first of `name_2`, `name_3`, ... that is free. */
export function claim(taken: Set<string>, name: string): string {
  let unique = name;
  for (let n = 2; taken.has(unique); n++) unique = `${name}_${n}`;
  taken.add(unique);
  return unique;
}

/** `used` holds the ids that the statements mention, and `bounding` those of them that bound a loop. */
export function nameSizes(
  context: Context,
  used: ReadonlySet<string>,
  bounding: ReadonlySet<string>,
): NamedSizes {
  const { symbols, notes } = context;
  const taken = new Set<string>();
  const listed = [...symbols.table.values()].filter(({ id }) => used.has(id));
  const names = new Map(listed.map(({ id, name }) => [id, claim(taken, name)]));
  const sizes = listed.map((symbol): Size => {
    const name = names.get(symbol.id) as string;
    if (!bounding.has(symbol.id) && symbol.value === undefined)
      notes.add(
        `${name} bounds no loop, but is a size and so at least 1; for 0 or less, give its value with --size`,
      );
    const aliases = symbol.aliases.filter((alias) => !taken.has(alias));
    for (const alias of aliases) taken.add(alias);
    const preset = symbol.default !== undefined && symbol.default >= 1 ? { default: symbol.default } : {};
    return { name, ...(aliases.length > 0 && { aliases }), ...preset };
  });
  const rename: Replacement = (leaf) => {
    if (leaf.kind === 'index') return undefined;
    const name = names.get(leaf.name);
    return name === undefined ? symbols.knownValue(leaf.name) : size(name);
  };
  const isKnown = (expression: Expression): boolean =>
    !usesIndex(expression) && sizesOf(expression).every((id) => used.has(id) || symbols.knownValue(id));
  for (const id of symbols.takenAsPositive) {
    const { name, value } = symbols.get(id);
    if (value === undefined && !used.has(id))
      notes.add(`${name} is taken to be at least 1; for 0 or less, give its value with --size`);
  }
  const fixedSizes = reportFixed(context, taken);
  return {
    sizes,
    ...(fixedSizes.length > 0 && { fixedSizes: Object.fromEntries(fixedSizes) }),
    rename,
    optional: (expression) =>
      expression && isKnown(expression) ? substitute(expression, rename) : undefined,
  };
}

/**
 * The inputs that are neither sizes nor given. One without a value counts only if something was assumed
 * of it, or it is in one of the `extents`: any other decides no address.
 */
export function otherInputsOf(
  { symbols, indices }: Context,
  { sizes, fixedSizes = {} }: NamedSizes,
  extents: readonly (Expression | undefined)[],
): Size[] {
  const taken = new Set(sizes.flatMap(({ name, aliases = [] }) => [name, ...aliases]));
  const open = new Set([...symbols.takenAsPositive, ...extents.flatMap((own) => (own ? sizesOf(own) : []))]);
  const others: Size[] = [];
  for (const { id, name, aliases, value } of symbols.table.values()) {
    const names = [name, ...aliases];
    if (indices.has(id) || names.some((own) => taken.has(own) || Object.hasOwn(fixedSizes, own))) continue;
    if (value === undefined && !open.has(id)) continue;
    for (const own of names) taken.add(own);
    others.push(value === undefined ? { name } : { name, default: value });
  }
  return others;
}

/** Notes each input that became a constant, and lists those of them that the user gave. */
function reportFixed(context: Context, listed: ReadonlySet<string>): [string, number][] {
  const { symbols, lessons, notes, unit, options } = context;
  const reported = new Set(listed);
  const report = (name: string, value: number | undefined, reason: string): void => {
    if (!reported.has(name))
      notes.add(`${name} is the constant ${value}, not a size, since ${reason}; change it with --size`);
    reported.add(name);
  };
  const namesOf = ({ name, aliases }: SizeSymbol): string[] => [name, ...aliases];
  for (const [id, reason] of lessons.fixed) {
    const symbol = symbols.table.get(id);
    const name = symbol && (namesOf(symbol).find((own) => symbols.given(own) !== undefined) ?? symbol.name);
    if (reason && name) report(name, symbol.value, reason);
  }
  // An index that is declared without a value has a symbol, but is no input.
  const inputs = [...symbols.table.values()].filter(({ id }) => !context.indices.has(id));
  const known = new Set([...inputs.flatMap(namesOf), ...unit.preprocessed.sized]);
  const fixed = Object.entries(options.sizes ?? {}).filter(
    ([name]) => known.has(name) && !listed.has(name) && symbols.given(name) !== undefined,
  );
  for (const [name, value] of fixed) report(name, value, value < 1 ? 'it is below 1' : 'it bounds no loop');
  return fixed;
}
