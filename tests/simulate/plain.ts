/** Real caches and threads, written straight from their definitions, for the simulator to be tested against. */
import { add, constant } from '../../src/program/expression.js';
import { addressesOf, instantiate } from '../../src/program/layout.js';
import { accessesOf } from '../../src/program/program.js';
import { evaluate, holds } from '../../src/program/trace.js';

/** The thread that runs each of `count` iterations. */
export function owners(count, threads, chunk) {
  if (chunk) return Array.from({ length: count }, (_, at) => Math.floor(at / chunk) % threads);
  return Array.from({ length: threads }, (_, thread) =>
    Array(Math.floor(count / threads) + (thread < count % threads ? 1 : 0)).fill(thread),
  ).flat();
}

/**
 * Every touch of a line, in order, as `{line, reference, write, thread, place, team}`. `place` is its path of
 * statement and iteration numbers, and `team` numbers the run of the parallel loop that it is in.
 */
export function plainTrace(program, { sizes, lineBytes, threads = 1, chunk, ...placement }) {
  const sized = instantiate(program, sizes, lineBytes);
  const { body, arrays } = sized.program;
  const references = accessesOf(body);
  const copies = arrays.map(() => 1);
  const isDivided = (s) => s.kind === 'loop' && s.parallel && threads > 1 && accessesOf([s]).length > 0;
  const findCopies = (s) => {
    if (isDivided(s)) for (const array of s.privateArrays ?? []) copies[array] = threads;
    else (s.body ?? [...(s.ifTrue ?? []), ...(s.ifFalse ?? [])]).forEach(findCopies);
  };
  body.forEach(findCopies);
  const addresses = addressesOf(sized, { ...placement, copies });
  const value = (expression, indices) => evaluate(expression, sized.sizes, indices);
  const iterations = (loop, indices) => {
    const found = [];
    const to = value(loop.to, indices);
    for (let at = value(loop.from, indices); loop.step > 0 ? at < to : at > to; at += loop.step) {
      found.push([...indices, at]);
    }
    return found;
  };
  let teams = 0;
  const run = (statements, indices, place, inside) =>
    statements.flatMap((s, position) => {
      const here = [...place, position];
      if (s.kind === 'branch') {
        return run(holds(s.condition, sized.sizes, indices) ? s.ifTrue : s.ifFalse, indices, here, inside);
      }
      if (s.kind === 'access') {
        const { thread = 0, own = [], team } = inside ?? {};
        const start = value(
          addresses.of(
            {
              ...s,
              subscripts: s.subscripts.map((at, d) => add(at, constant(thread * (s.perThread?.[d] ?? 0)))),
            },
            constant(own.includes(s.array) ? thread : 0),
          ),
          indices,
        );
        const end = start + (s.bytes ?? arrays[s.array].elementBytes);
        const first = Math.floor(start / lineBytes);
        return Array.from({ length: Math.ceil(end / lineBytes) - first }, (_, at) => ({
          line: first + at,
          reference: references.indexOf(s),
          write: s.write,
          thread,
          team,
          place: [...here, at, 0],
        }));
      }
      if (inside || !isDivided(s)) {
        return iterations(s, indices).flatMap((own, trip) => run(s.body, own, [...here, trip], inside));
      }
      let [loop, all] = [s, iterations(s, indices)];
      for (let level = 1; level < s.parallel.collapse; level++) {
        [loop] = loop.body;
        all = all.flatMap((own) => iterations(loop, own));
      }
      const owner = owners(all.length, threads, chunk ?? s.parallel.chunk?.constant);
      const team = teams++;
      const streams = Array.from({ length: threads }, (_, thread) =>
        all
          .filter((_, at) => owner[at] === thread)
          .flatMap((own) => run(loop.body, own, here, { thread, own: s.privateArrays, team })),
      );
      const rounds = Math.max(...streams.map(({ length }) => length));
      return Array.from({ length: rounds }, (_, round) =>
        streams.flatMap((stream) => stream[round] ?? []),
      ).flat();
    });
  return run(body, [], [], undefined);
}

/** The touches, each with whether it is its line's first in that copy of the cache, misses, and dirties. */
export function plainCache(trace, { sets, ways, sharedBy = 1 }) {
  const contents = new Map();
  const seen = new Set();
  return trace.map((touch) => {
    const copy = Math.floor(touch.thread / sharedBy);
    const key = `${copy} ${touch.line % sets}`;
    const recent = contents.get(key) ?? [];
    const held = recent.find(({ line }) => line === touch.line);
    const entry = { line: touch.line, dirty: touch.write || held?.dirty };
    contents.set(key, [entry, ...recent.filter((other) => other !== held)].slice(0, ways));
    const first = !seen.has(`${copy} ${touch.line}`);
    seen.add(`${copy} ${touch.line}`);
    return { ...touch, first, miss: !held, dirties: touch.write && !held?.dirty };
  });
}

export const countOf = (touches, test) => touches.filter(test).length;

/** The program with about half of its loops marked parallel, in all the ways that the source can. */
export function withParallelLoops(program, int) {
  const mark = (s) => {
    if (s.kind === 'access') return s;
    if (s.kind === 'branch') return { ...s, ifTrue: s.ifTrue.map(mark), ifFalse: s.ifFalse.map(mark) };
    if (int(0, 1) === 0) return { ...s, body: s.body.map(mark) };
    const [inner] = s.body;
    const collapse = s.body.length === 1 && inner.kind === 'loop' && int(0, 2) > 0 ? 2 : 1;
    const isFixed = (loop) => [loop.from, loop.to].every((bound) => !JSON.stringify(bound).includes('index'));
    const chunk =
      int(0, 1) && (collapse === 1 || [s, inner].every(isFixed)) ? constant(int(1, 3)) : undefined;
    return { ...s, parallel: { collapse, chunk }, privateArrays: int(0, 2) === 0 ? [0] : [] };
  };
  return { ...program, body: program.body.map(mark) };
}
