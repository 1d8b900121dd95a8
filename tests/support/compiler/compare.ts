// Compares a program's trace with the compiled code's.
//
// C leaves the order within a statement open, and we read an element once where a statement names it
// twice. So our trace is cut into *steps*, each some reads and then some writes from one run of a loop's
// body. The compiled code must make the steps in order, touching in each the same bytes in the same way.
import { gcd } from '../../../src/algebra/integers.js';
import { constant } from '../../../src/program/expression.js';
import { addressesOf, instantiate } from '../../../src/program/layout.js';
import { accessesOf, type Program } from '../../../src/program/program.js';
import { evaluate, holds } from '../../../src/program/trace.js';
import type { Touch } from './record.js';

export type Step = (Touch & { readonly text: string })[];

/** The program's trace, with each offset as the simulator lays the array out. */
export function stepsOf(written: Program, given): Step[] {
  const instance = instantiate(written, given, 64);
  const { program, sizes } = instance;
  const layout = addressesOf(instance);
  const places = new Map(
    accessesOf(program.body).map((access) => {
      const origin = layout.of({ ...access, subscripts: access.subscripts.map(() => constant(0)) });
      return [access, { address: layout.of(access), origin: origin.constant }];
    }),
  );
  const steps: Step[] = [[]];
  const run = (body, indices) => {
    const value = (expression) => evaluate(expression, sizes, indices);
    for (const s of body) {
      if (s.kind === 'access') {
        if (!s.write && steps.at(-1).at(-1)?.write) steps.push([]);
        const { address, origin } = places.get(s);
        const bytes = s.bytes ?? program.arrays[s.array].elementBytes;
        steps
          .at(-1)
          .push({ object: s.array, offset: value(address) - origin, bytes, write: s.write, text: s.text });
      } else if (s.kind === 'branch') {
        run(holds(s.condition, sizes, indices) ? s.ifTrue : s.ifFalse, indices);
      } else {
        for (let i = value(s.from), to = value(s.to); s.step > 0 ? i < to : i > to; i += s.step) {
          steps.push([]);
          run(s.body, [...indices, i]);
          steps.push([]);
        }
      }
    }
  };
  run(program.body, []);
  return steps.filter((step) => step.length > 0);
}

/** Arrays with equal traces can be paired in very many ways, so a comparison that fails gives up in time. */
const MOST_PAIRINGS = 300;

/**
 * Says where the compiled code first departs from the steps, if it does. Names play no part: each
 * object is paired with an array when it is first touched, and other pairings are tried if that fails.
 */
export function firstDifference(steps: readonly Step[], touches: readonly Touch[]): string | undefined {
  // Touches are compared in cells so small that none is partly touched.
  const unit = [...steps.flat(), ...touches].reduce(
    (all, own) => gcd(all, gcd(own.bytes, Math.abs(own.offset))),
    0,
  );
  const keyOf = (array, offset, write) => (offset * 1024 + array) * 2 + Number(write);
  const ours = steps.map((step) => {
    const keys = new Set();
    for (const { object, offset, bytes, write } of step)
      for (let at = 0; at < bytes; at += unit) keys.add(keyOf(object, offset + at, write));
    return keys;
  });
  const theirs = touches.flatMap((touch) =>
    Array.from({ length: touch.bytes / unit }, (_, cell) => ({ touch, offset: touch.offset + cell * unit })),
  );

  let furthest = { at: -1, step: 0 };
  let pairings = 0;
  const agrees = (arrays: Map<number, number>, at: number, step: number, seen: Set<number>): boolean => {
    for (; at < theirs.length; at++) {
      const { touch, offset } = theirs[at];
      if (!arrays.has(touch.object)) {
        const free = new Set(steps[step]?.map(({ object }) => object));
        for (const array of arrays.values()) free.delete(array);
        for (const array of free) {
          if (!ours[step].has(keyOf(array, offset, touch.write)) || pairings++ > MOST_PAIRINGS) continue;
          if (agrees(new Map([...arrays, [touch.object, array]]), at, step, new Set(seen))) return true;
        }
        break;
      }
      const key = keyOf(arrays.get(touch.object), offset, touch.write);
      if (ours[step]?.has(key)) {
        if (seen.add(key).size === ours[step].size) [step, seen] = [step + 1, new Set()];
      } else {
        const isRepeat = ours[step - 1]?.has(key);
        // In `a[i] = b[i] = 0` the compiler reads back what it has just written.
        const isReadBack = !touch.write && seen.has(keyOf(arrays.get(touch.object), offset, true));
        if (!isRepeat && !isReadBack) break;
      }
    }
    if (at > furthest.at) furthest = { at, step };
    return at === theirs.length && step === steps.length;
  };
  if (agrees(new Map(), 0, 0, new Set())) return undefined;

  const describe = ({ write, bytes, offset }, name) =>
    `${write ? 'write' : 'read'} ${bytes} at ${offset} of ${name}`;
  const expected = steps[furthest.step]?.map((touch) => describe(touch, touch.text)).join(', ') ?? 'the end';
  const touch = theirs[furthest.at]?.touch;
  const found = touch ? describe(touch, `object ${touch.object}`) : 'the end';
  return `step ${furthest.step} of ${steps.length} is: ${expected}; but the compiled code has: ${found}`;
}
