import { foldedSubscripts } from '../../src/program/blocks.js';
import { constant } from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { forEachAccess } from '../../src/program/trace.js';

/** Every access of a plain trace, with its RI, its reuse distance and its source, straight from the definitions. */
export function traced(program, sizes, lineBytes, maxAccesses = Number.POSITIVE_INFINITY) {
  const references = accessesOf(program.body);
  const accesses = [];
  const last = new Map();
  const stack = [];
  const touch = (reference, block) => {
    if (accesses.length >= maxAccesses) throw new RangeError('the trace is too long');
    const previous = last.get(block);
    const time = accesses.length;
    const place = previous ? stack.lastIndexOf(block) : -1;
    const reuse = previous && {
      ri: time - previous.time,
      distance: stack.length - place,
      source: previous.reference,
    };
    if (previous) stack.splice(place, 1);
    stack.push(block);
    const access = { reference, block, time, first: !previous, ...reuse };
    accesses.push(access);
    last.set(block, access);
  };
  forEachAccess(program, new Map(Object.entries(sizes)), (reference, subscripts) => {
    const { array, bytes } = references[reference];
    const { elementBytes } = program.arrays[array];
    const row = foldedSubscripts(program.arrays[array], subscripts.map(constant), lineBytes).map(
      (e) => e.constant,
    );
    const start = (row.pop() ?? 0) * elementBytes;
    for (let line = Math.floor(start / lineBytes); line * lineBytes < start + (bytes ?? elementBytes); line++)
      touch(reference, `${array}:${row}:${line}`);
  });
  for (const access of accesses)
    if (access.first) access.ri = accesses.length - last.get(access.block).time + access.time;
  return accesses;
}

export function tracedHistogram(accesses) {
  const rows = new Map();
  for (const { ri, first } of accesses) {
    if (!rows.has(ri)) rows.set(ri, { ri: BigInt(ri), real: 0n, imaginary: 0n });
    rows.get(ri)[first ? 'imaginary' : 'real']++;
  }
  return [...rows.values()].sort((a, b) => Number(a.ri - b.ri));
}

/** The accesses that miss in a cache of so many lines. */
export function tracedMisses(accesses, lines, method) {
  if (method === 'exact') return accesses.filter(({ first, distance }) => first || distance > lines);
  let [previous, longer, scaledSize, window] = [0, accesses.length, 0, 0];
  for (const { ri, real, imaginary } of tracedHistogram(accesses)) {
    scaledSize += (Number(ri) - previous) * longer;
    if (scaledSize > lines * accesses.length) break;
    longer -= Number(real + imaginary);
    previous = window = Number(ri);
  }
  return accesses.filter(({ first, ri }) => first || ri > window);
}
