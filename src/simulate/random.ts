/** A repeatable source of numbers in `[0, 1)`: a counter, scrambled by multiplications and shifts. */
export function randomNumbers(seed: number): () => number {
  const scramble = (value: number): number => {
    const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return twice ^ (twice >>> 16);
  };
  let counter = scramble(seed ^ scramble(seed / 2 ** 32));
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    return (scramble(counter) >>> 0) / 2 ** 32;
  };
}
