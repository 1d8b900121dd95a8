import assert from 'node:assert/strict';
import { evaluateFormula, rational, rounded } from '../../src/algebra/formula.js';
import { meets } from '../../src/formulas/conditions.js';
import { deriveModel } from '../../src/model/derive.js';
import { missesIn } from '../../src/model/hits.js';
import { Instance } from '../../src/model/instance.js';
import { randomIntegers } from './random-program.js';
import { traced, tracedMisses } from './traced.js';

/** Several values of the symbols that meet the conditions, found by a walk that leans towards their edges. */
export function valuesMeeting({ conditions, example, symbols, block }, wanted, seed = 1) {
  assert(meets(conditions, example), 'the example meets the conditions');
  const random = randomIntegers(seed);
  const found = new Map([[JSON.stringify(example), example]]);
  const whole = (formula, values) => Number(rounded(evaluateFormula(formula, values), 'floor'));
  let current = example;
  for (let tries = 0; found.size < wanted && tries < 400 && symbols.length > 0; tries++) {
    const next = { ...current };
    if (block && random(0, 1) === 0) {
      next[block.symbol] = random(2, 2 * example[block.symbol] + 4);
      for (const name of symbols)
        if (name !== block.symbol)
          next[name] = Math.ceil((example[name] * next[block.symbol]) / example[block.symbol]);
    }
    const growth = random(0, 3) === 0 ? 2 : 1;
    for (const name of symbols.filter((own) => own !== block?.symbol)) {
      const { modulus, remainder = 0 } = conditions.find(({ symbol }) => symbol === name) ?? {};
      const period = modulus ? whole(modulus, next) : 1;
      const moved =
        random(0, symbols.length) < 2
          ? (next[name] * random(2, 16)) / 10 + period * random(-1, 1)
          : next[name];
      next[name] = Math.max(1, Math.round((growth * moved - remainder) / period) * period + remainder);
    }
    for (const { relation, left, right } of conditions) {
      const name = left?.[0]?.factors[0]?.base;
      if (relation === '=' && left.length === 1 && name) next[name] = whole(right, next);
    }
    if (Object.values(next).some((value) => value < 1) || !meets(conditions, next)) continue;
    found.set(JSON.stringify(next), next);
    current = random(0, 1) === 0 ? next : example;
  }
  return [...found.values()];
}

/** The reuses at some sizes: from a trace if it is short, else from the model, which is tested against traces. */
function oracleAt(home, { method, block }, values, maxAccesses) {
  const lineBytes = block ? values[block.symbol] * block.elementBytes : home.lineBytes;
  const sizes = Object.fromEntries(Object.entries(values).filter(([name]) => name !== block?.symbol));
  const model = lineBytes === home.lineBytes ? home : deriveModel(home.program, { lineBytes });
  const instance = new Instance(model, sizes, { maxWork: 2000 });
  const { accesses, blocks } = instance;
  const trace = accesses <= maxAccesses ? traced(home.program, sizes, lineBytes) : undefined;
  const upTo = (limit) => {
    const total = { real: 0n, imaginary: 0n, sum: 0n };
    const add = (imaginary, count, sum) => {
      total[imaginary ? 'imaginary' : 'real'] += count;
      total.sum += sum;
    };
    if (trace) {
      for (const { first, ri, distance } of trace) {
        const value = method === 'exact' ? distance : ri;
        if (value <= limit) add(first, 1n, BigInt(value));
      }
      return total;
    }
    for (const member of instance.run(() => instance.membersOf(method))) {
      const { count, sum } = instance.run(() => instance.atMost(member, limit, method === 'denning'));
      add(member.family.imaginary, count, sum);
    }
    return total;
  };
  const misses = (lines) =>
    trace
      ? BigInt(tracedMisses(trace, Number(lines), method).length)
      : instance.run(() => missesIn(instance, lines, method));
  return {
    accesses: trace ? BigInt(trace.length) : accesses,
    blocks: trace ? BigInt(trace.filter(({ first }) => first).length) : blocks,
    lineBytes,
    upTo,
    misses,
    isTraced: !!trace,
  };
}

function checked(model, statement, { points = 3, maxAccesses = 20_000, seed = 1 }, check) {
  const tally = { points: 0, traced: 0 };
  for (const values of valuesMeeting(statement, points, seed)) {
    const oracle = oracleAt(model, statement, values, maxAccesses);
    const at = ({ formula }) => evaluateFormula(formula, values);
    const same = (actual, expected, what) =>
      assert.deepEqual(actual, expected, `${what} at ${JSON.stringify(values)}`);
    same(at(statement.accesses), rational(oracle.accesses), 'T');
    same(at(statement.blocks), rational(oracle.blocks), 'M');
    check(oracle, at, same);
    tally.points++;
    if (oracle.isTraced) tally.traced++;
  }
  return tally;
}

/** Substitutes values that meet the conditions into every cell of a table. */
export function checkTable(model, table, options = {}) {
  return checked(model, table, options, ({ accesses, blocks, upTo }, at, same) => {
    let before = { real: 0n, imaginary: 0n };
    table.rows.forEach((row, i) => {
      const end = at(row.to);
      const gap = upTo(rounded(at(row.from), 'ceiling') - 1n);
      same([gap.real, gap.imaginary], [before.real, before.imaginary], `what lies before row ${i}`);
      const own = upTo(rounded(end, 'floor'));
      const imaginary = own.imaginary - before.imaginary;
      same(
        at(row.portion),
        rational(own.real - before.real + imaginary, accesses),
        `the portion of row ${i}`,
      );
      same(at(row.imaginary), rational(imaginary, accesses), `the imaginary portion of row ${i}`);
      same(at(row.missRatio), rational(accesses - own.real, accesses), `the miss ratio of row ${i}`);
      const footprint = own.sum * end.denominator + (accesses - own.real - own.imaginary) * end.numerator;
      const size = table.method === 'exact' ? end : rational(footprint, accesses * end.denominator);
      same(at(row.cacheSize), size, `the cache size of row ${i}`);
      before = own;
    });
    same(before.real + blocks, accesses, 'all the rows');
  });
}

/** Checks that each step's cache gives its miss ratio, and that one line less does not. */
export function checkScaling(model, scaling, options = {}) {
  return checked(model, scaling, options, ({ accesses, lineBytes, misses }, at, same) => {
    scaling.steps.forEach((step, i) => {
      const lines = at(step.lines).numerator;
      const { numerator, denominator } = at(step.missRatio);
      const suffices = (cache) => cache > 0n && misses(cache) * denominator <= numerator * accesses;
      same(at(step.bytes), rational(lines * BigInt(lineBytes)), `the bytes of step ${i}`);
      same(at(step.misses), rational(numerator * accesses, denominator), `the misses of step ${i}`);
      same(suffices(lines), true, `the guarantee of step ${i}`);
      if (step.exact && scaling.method === 'exact')
        same(rational(misses(lines)), at(step.misses), `the exactness of step ${i}`);
      if (step.exact && numerator < denominator)
        same(suffices(lines - 1n), false, `the leastness of step ${i}`);
    });
  });
}
