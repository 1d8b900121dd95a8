import { describe, expect, it } from 'vitest';
import { cachepoly, json, output, scratch, TRANSPOSE, widest } from './run.js';

const { write } = scratch();
const sum = (parts, field) => `${parts.reduce((total, part) => total + BigInt(part[field]), 0n)}`;

/** Two sweeps over one vector: the second hits if and only if the vector fits. */
const twice = write(
  'twice.mlir',
  `func.func @twice(%n: index, %x: memref<?xf64>) {
  affine.for %t = 0 to 2 {
    affine.for %i = 0 to %n {
      %0 = affine.load %x[%i] : memref<?xf64>
    }
  }
  return
}`,
);

describe('intervals', () => {
  it('gives the histogram', () => {
    expect(json(['intervals', twice, '--size', 'n=80'])).toEqual({
      accesses: '160',
      blocks: '10',
      intervals: [
        { ri: '1', real: '140', imaginary: '0' },
        { ri: '73', real: '10', imaginary: '10' },
      ],
    });
    expect(output(['intervals', twice, '--size', 'n=80'])).toMatch(/73 +10 +10 +12\.50%/);
  });

  it('refuses more rows than --max-rows', () => {
    const { status, stdout, stderr } = cachepoly(`intervals ${TRANSPOSE} --size n=100 --max-rows 10`);
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toContain('more than 10 rows');
  });
});

describe('predict', () => {
  it('counts past 2^53, in the order of --cache', () => {
    const result = json(['predict', twice, '--size', 'n=8e15', '--cache', '1M,64', '--line', '8']);
    expect(result.accesses).toBe('16000000000000000');
    expect(result.caches).toEqual(
      [2 ** 20, 64].map((bytes) => ({
        bytes,
        misses: '16000000000000000',
        missRatio: 1,
        bytesMoved: '128000000000000000',
      })),
    );
  });

  it('prints a hierarchy, and says which figures are estimates', () => {
    const args = ['predict', twice, '--size', 'n=8000', '--cache', '1M,1K'];
    expect(output([...args, '--method', 'denning'])).toMatch(
      /L1 1 KiB +2,000 +12\.50% +125 KiB\nL2 1 MiB +1,000 .*\n.*estimate.*--method exact/,
    );
    expect(output(args)).toMatch(/L2 1 MiB +1,000 .*\nExact for/);
  });

  it.each(['reference', 'array'])('divides the misses by %s', (by) => {
    const result = json(`predict ${TRANSPOSE} --size n=100 --cache 2K --by ${by}`);
    const parts = result.caches[0][`${by}s`];
    expect(sum(parts, 'misses')).toBe(result.caches[0].misses);
    expect(sum(parts, 'accesses')).toBe(result.accesses);
    expect(sum(parts, 'firstTouchMisses')).toBe(result.blocks);
  });

  it('annotates the source and marks the worst', () => {
    const args = `predict ${TRANSPOSE} --size n=100 --cache 2K --by`;
    expect(output(`${args} reference`)).toMatch(
      /affine\.store %a, .*\n.*#2 W B\[j, i\] +10,000 +1,300 +8,700 .*worst/,
    );
    expect(output(`${args} array`)).toMatch(/^B .*worst/m);
  });

  it('fits 100 columns with huge counts and long lines', () => {
    const name = 'a_long_name'.repeat(8);
    const file = write(
      'wide.c',
      `void f(int n, double ${name}[n][n], double B[n][n]) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++)
        for (int k = 0; k < n; k++) ${name}[i][j] += ${name}[i][k] * B[k][j]; }`,
    );
    for (const by of ['reference', 'array']) {
      const text = output([
        'predict',
        file,
        '--size',
        'n=1e10',
        '--cache',
        '48K,3M',
        '--ways',
        '12',
        '--by',
        by,
      ]);
      expect(text).toContain('4,000,000,000,000,000,000,000,000,000,000 accesses');
      expect(widest(text)).toBeLessThanOrEqual(100);
    }
  });

  it("leads with the real cache, says why it differs from the model's, and explains the conflict", () => {
    const text = output(`predict ${TRANSPOSE} --size n=64 --cache 8K --ways 2 --by reference`);
    expect(text).toMatch(/8 KiB 2-way +4,896 .* 1,320\n/);
    expect(text).toMatch(/3\.71 times the model's misses, because .*same sets/s);
    expect(text.replace(/\s+/g, ' ')).toMatch(
      /B\[j, i\].* loop j moves it by 512 B, a stride that reaches 8 sets of 64/,
    );
  });

  it('samples a model that is out of reach, and says so', () => {
    const { stdout, stderr } = cachepoly(
      `predict ${TRANSPOSE} --size n=64 --cache 8K --max-work 0.00001 --json`,
    );
    expect(JSON.parse(stdout)).toMatchObject({ method: 'sampled', caches: [{ misses: '1320' }] });
    expect(stderr).toContain('out of reach');
  });
});

describe('without a command', () => {
  it('names the cause of most misses, and a next step that runs', () => {
    const text = output(`${TRANSPOSE} --size n=64 --cache 8K --ways 2 --method exact`);
    expect(text).toMatch(/#2 W B\[j, i\].*worst/);
    expect(text).toMatch(/B\[j, i\] on line \d+ has 84% of the misses in 8 KiB/);
    const [, next] = /^ {2}cachepoly (.*)$/m.exec(text);
    expect(next).toBe(`pad ${TRANSPOSE} --size n=64 --cache 8K --ways 2`);
    output(next);
  });

  it("predicts for this machine's caches", () => {
    expect(json('matmul --size n=8').caches[0].real).toMatchObject({ misses: '24', exact: true });
  });
});

describe('curve', () => {
  const args = ['curve', twice, '--size', 'n=800', '--method', 'exact'];

  it('locates the cliff in each format', () => {
    expect(json(args).cliffs).toMatchObject([{ bytes: 6400, misses: '100', missesBefore: '200' }]);
    expect(output([...args, '--csv'])).toMatch(
      /^bytes,misses,missRatio,cliff\n64,200,.*\n6400,100,0.0625,true\n$/s,
    );
    const text = output(args);
    expect(text).toMatch(/█.*6\.25 KiB +100 +12\.50% +6\.250%/s);
    expect(widest(text)).toBeLessThanOrEqual(100);
  });
});

describe('simulate, validate and pad', () => {
  it('agrees with the exact prediction', () => {
    const flags = `${TRANSPOSE} --size n=77 --cache 1K,8K`;
    const simulated = json(`simulate ${flags}`);
    for (const [at, { measured, denning, exact }] of json(`validate ${flags}`).caches.entries()) {
      expect(simulated.caches[at].writeBacks).toMatch(/^[1-9]/);
      expect(measured.misses).toBe(simulated.caches[at].misses);
      expect(exact).toMatchObject({ misses: measured.misses, error: 0, accuracy: 1 });
      expect(denning.error).toBeCloseTo(Math.abs(denning.misses - measured.misses) / simulated.accesses, 12);
    }
  });

  it('names a tool that is missing', () => {
    const args = `validate ${TRANSPOSE} --size n=8 --cache 1K --against cachegrind`;
    const { status, stdout, stderr } = cachepoly(args, { env: { PATH: '' } });
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/\bcc\b/);
  });
});

describe('emit and kernels', () => {
  it.each(['mlir', 'c'])('writes %s that has the same accesses', (language) => {
    const input = output(`emit ${TRANSPOSE} --to ${language} --size n=20`);
    expect(json('intervals -', { input })).toEqual(json(`intervals ${TRANSPOSE} --size n=20`));
  });

  it('lists the library, and prints a kernel', () => {
    const gemm = json('kernels').kernels.find(({ name }) => name === 'gemm');
    expect(gemm.presets.medium).toEqual({ ni: 200, nj: 220, nk: 240 });
    expect(widest(output('kernels'))).toBeLessThanOrEqual(100);
    expect(output('kernels gemm')).toContain('void gemm(');
  });
});

it('copes with a kernel that makes no access at these sizes', () => {
  const input =
    'func.func @f(%n: index, %x: memref<?xf64>) { affine.for %i = 5 to %n { %0 = affine.load %x[%i] : memref<?xf64> } return }';
  for (const command of [
    'curve',
    'intervals',
    'predict --cache 1K --ways 2 --by reference',
    'validate --cache 1K',
  ]) {
    const text = output(`${command} - --size n=1`, { input });
    expect(text).toContain('0 accesses');
    expect(text).not.toMatch(/NaN|Infinity|undefined/);
  }
});
