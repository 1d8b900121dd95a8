import { type Family, isMixed } from '../polyhedra/distribution.js';
import type { Site } from './nest.js';

export interface ReuseKind {
  /** The reference that reuses the block, and the one that touched it last. */
  readonly reference: number;
  readonly source: number;
  readonly imaginary: boolean;
}

/**
 * A family of reuse intervals or of reuse distances. The value of an imaginary family is its RI
 * less the number of accesses `T`, so that its formula stays short however long the program is.
 */
export interface ReuseFamily extends Family, ReuseKind {}

export function tagged(
  families: readonly Family[],
  sink: Site,
  source: Site,
  imaginary: boolean,
): ReuseFamily[] {
  return families.map(({ indices, region, weight, value }) => ({
    indices,
    region,
    weight,
    value,
    reference: sink.reference,
    source: source.reference,
    imaginary,
  }));
}

/** Adds up the weights of families that differ in nothing else. A mixed family must keep its weight of 1. */
export function merged(families: readonly ReuseFamily[]): ReuseFamily[] {
  const alike = new Map<string, ReuseFamily>();
  for (const family of families.filter((own) => !isMixed(own))) {
    const { reference, source, imaginary, indices, region } = family;
    const value = family.value.map((term) => `${term.guard.key}?${term.value.key}`);
    const key = `${reference} ${source} ${imaginary} ${indices.map(({ id }) => id)} ${region.key} ${value}`;
    const known = alike.get(key);
    alike.set(key, known ? { ...family, weight: known.weight.plus(family.weight) } : family);
  }
  return [...alike.values(), ...families.filter(isMixed)].filter(({ weight }) => !weight.isZero);
}
