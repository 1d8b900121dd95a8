import { randomIntegers } from '../support/random-program.js';

/** Every array has this extent. Subscripts stay within it for sizes up to `LARGEST`. */
export const EXTENT = 96;
export const LARGEST = 7;

/**
 * A random C function `kernel`, with dependences through arrays and scalars of every kind. Its arithmetic
 * is unsigned and does not commute, so that any change in the order of two dependent statements shows.
 */
export function randomKernel(seed) {
  const int = randomIntegers(seed);
  const pick = (items) => items[int(0, items.length - 1)];
  const chance = (percent) => int(1, 100) <= percent;
  const wildness = pick([0, 10, 25, 40]);
  const wild = () => chance(wildness);
  const type = pick(['int', 'int', 'int', 'long', 'unsigned']);
  const style = pick(['header', 'header', 'function', 'block']);
  let names = 0;

  const subscript = ({ indices }) => {
    if (indices.length === 0 || chance(6)) return pick(['40', '41', 'n + 40']);
    const second = wild() && wild() ? ` ${pick(['+', '-'])} ${pick([...indices, 'm'])}` : '';
    return `${wild() ? int(38, 42) : 40} + ${pick(indices)}${second}`;
  };
  const element = (scope, arrays) => {
    if (scope.rows.length > 0 && chance(40)) return `${pick(scope.rows)}[${subscript(scope)}]`;
    const name = pick(arrays);
    return name === 'V' ? `V[${subscript(scope)}]` : `${name}[${subscript(scope)}][${subscript(scope)}]`;
  };
  const operand = (scope) => {
    if (scope.scalars.length > 0 && chance(50)) return pick(scope.scalars);
    if (wild() && wild()) return pick(['s', 't', `mix(${element(scope, 'AB')})`]);
    return element(scope, wild() ? 'ABCV' : 'DDDDA');
  };
  const value = (scope) => `${operand(scope)} * 3 + ${operand(scope)} + ${pick([...scope.indices, '1'])}`;

  const simple = (scope) => {
    const target =
      scope.scalars.length > 0 && chance(40)
        ? pick(scope.scalars)
        : wild() && wild()
          ? pick(['s', 't'])
          : element(scope, 'ABCV');
    const assignment = `${target} = ${chance(60) ? `${target} * 5 + ` : ''}${value(scope)};`;
    if (wild() && wild()) {
      const [a, b] = [element(scope, 'ABV'), element(scope, 'AD')];
      return pick([
        `if (${b} > ${a}) ${a} = ${b};`,
        `if (${b} & 4) t = t * 3 + ${b};`,
        `${a} = s++ & 1 ? t : ${b};`,
      ]);
    }
    if (wild() && scope.indices.length > 0)
      return `if (${pick(scope.indices)} ${pick(['<', '==', '>'])} ${pick([...scope.indices, '2'])}) ${assignment}`;
    return wild() && wild() ? `${assignment} // note ${names++}` : assignment;
  };
  /** A statement that gives the rest of the block a scalar or a row. */
  const declaration = (scope) => {
    const name = `x${names++}`;
    const kind = pick(['declared', 'set', 'row', 'constant']);
    if (kind === 'row') {
      const line = `unsigned *${name} = ${pick('ABC')}[${subscript(scope)}];`;
      scope.rows.push(name);
      return line;
    }
    const line = {
      declared: `unsigned ${name} = ${value(scope)};`,
      set: `t = ${value(scope)};`,
      constant: `unsigned ${name} = ${pick(scope.indices)} * 7;`,
    }[kind];
    scope.scalars.push(kind === 'set' ? 't' : name);
    return line;
  };

  const header = ({ indices }, name) => {
    const limit = () =>
      indices.length > 0 && chance(20 + wildness) ? pick(indices) : pick(['n', 'm', 'ROWS']);
    const start =
      indices.length > 0 && chance(10 + wildness)
        ? `${pick(indices)}${pick(['', ' + 1'])}`
        : pick(['0', '0', '1']);
    const declared = style === 'header' ? `${type} ${name}` : name;
    if (type !== 'unsigned' && wild() && chance(50))
      return `for (${declared} = ${limit()} - 1; ${name} >= ${start}; ${name}--)`;
    const end =
      type !== 'unsigned' && wild()
        ? pick([`${limit()} - 1`, `${limit()} / 2`, `${limit()} && ${name} < m`])
        : limit();
    return `for (${declared} = ${start}; ${name} ${pick(['<', '<', '<='])} ${end}; ${wild() && wild() ? `${name} += 2` : `${name}++`})`;
  };
  const loop = (outer, levels) => {
    const name = 'ijkl'[outer.indices.length];
    const scope = { indices: [...outer.indices, name], scalars: [...outer.scalars], rows: [...outer.rows] };
    const lines = [];
    if (style === 'block' && levels > 1) lines.push(`${type} ${'ijkl'[scope.indices.length]};`);
    const parts = Array.from(
      { length: chance(50) ? 1 : int(2, 3) },
      (_, at) => levels > 1 && (at === 0 || chance(30)),
    );
    if (chance(30)) lines.push(declaration(scope));
    for (const isLoop of chance(50) ? parts : parts.reverse()) {
      if (chance(8)) lines.push(`/* remark ${names++} */`);
      lines.push(...(isLoop ? loop(scope, levels - 1) : [simple(scope)]));
    }
    if (style !== 'header' && levels > 1 && wild() && wild())
      lines.push(`V[0] += ${'ijkl'[scope.indices.length]};`);
    const body = lines.map((line) => `  ${line}`);
    const isBare = lines.length === 1 && chance(70);
    return isBare ? [header(outer, name), ...body] : [`${header(outer, name)} {`, ...body, '}'];
  };

  const nest = loop({ indices: [], scalars: [], rows: [] }, pick([2, 2, 3, 3, 3, 4]));
  const after = wild() ? [`V[1] += ${pick(style === 'function' ? ['t', 'i', 'j'] : ['t', 's'])};`] : [];
  const indices = { header: [], function: [`${type} i = 0, j = 0, k = 0, l = 0;`], block: [`${type} i;`] }[
    style
  ];
  const matrices = [...'ABCD'].map((name) => `unsigned ${name}[${EXTENT}][${EXTENT}]`).join(', ');
  return [
    '#define ROWS n',
    'static unsigned mix(unsigned x) { return x * 9 + 1; }',
    `void kernel(int n, int m, ${matrices}, unsigned V[${EXTENT}]) {`,
    ...[...indices, 'unsigned s = 1, t = 2;', ...nest, ...after].map((line) => `  ${line}`),
    '}',
    '',
  ].join('\n');
}
