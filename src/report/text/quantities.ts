/** Numbers as people type them, on the command line and in the explorer. What cannot be read is NaN. */

/** A number written as `1000`, `1_000`, `1e3`, `2.5` or `2^10`. */
export function numberIn(text: string): number {
  const [, sign, base, exponent = '1'] =
    /^(-?)(\d+(?:\.\d+)?(?:e-?\d+)?)(?:\^(\d+))?$/i.exec(text.trim().replace(/(\d)_(?=\d)/g, '$1')) ?? [];
  const size = Number(base) ** Number(exponent);
  return sign && size !== 0 ? -size : size;
}

/** Plain bytes, or K, M, G and T, with or without `B` or `iB`, in any case: all powers of 1024. */
export function bytesIn(text: string): number {
  const [, amount = '', prefix = ''] = /^(.*?)\s*(?:([kmgt])(?:i?b)?|b)?$/i.exec(text.trim()) ?? [];
  const bytes = numberIn(amount) * 1024 ** (prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0);
  // 1.1M is no whole number of bytes, but what is meant is plain.
  return prefix ? Math.floor(bytes) : bytes;
}
