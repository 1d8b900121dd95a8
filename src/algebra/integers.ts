/** A coefficient or a value left the range in which doubles are exact. */
export class Overflow extends Error {}

/** `value`, provided it is certainly exact. Adding zero turns -0 into 0. */
export function exact(value: number): number {
  if (value > Number.MAX_SAFE_INTEGER || value < -Number.MAX_SAFE_INTEGER) throw new Overflow();
  return value + 0;
}

export function gcd(first: number, second: number): number {
  let a = Math.abs(first);
  let b = Math.abs(second);
  while (b !== 0) {
    const remainder = a % b;
    a = b;
    b = remainder;
  }
  return a;
}

export function lcm(a: number, b: number): number {
  return exact((a / gcd(a, b)) * b);
}

/** The remainder in `[0, m)`. */
export function mod(a: number, m: number): number {
  const remainder = a % m;
  return remainder < 0 ? remainder + m : remainder + 0;
}

/** The number in `[0, m)` whose product with `a` is 1 modulo `m`. The two must be coprime. */
export function inverse(a: number, m: number): number {
  const reduced = mod(a, m);
  return reduced <= 1 ? reduced : m - (m * inverse(m, reduced) - 1) / reduced;
}

export function bigGcd(first: bigint, second: bigint): bigint {
  let a = first < 0n ? -first : first;
  let b = second < 0n ? -second : second;
  while (b !== 0n) {
    const remainder = a % b;
    a = b;
    b = remainder;
  }
  return a;
}

export function bigLcm(a: bigint, b: bigint): bigint {
  return (a / bigGcd(a, b)) * b;
}
