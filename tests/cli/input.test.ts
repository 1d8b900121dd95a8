import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { COMMAND, cachepoly, json, output, ROOT, scratch, TRANSPOSE, widest } from './run.js';

const { folder, write } = scratch();
const FLAGS = ['--size', 'n=50', '--cache', '1K', '--method', 'exact', '--by', 'array'];

describe('the kernel', () => {
  const expected = json(['predict', TRANSPOSE, ...FLAGS]);

  it('comes from standard input, in UTF-16 with CRLF', () => {
    const text = readFileSync(join(ROOT, TRANSPOSE), 'utf8').replaceAll('\n', '\r\n');
    expect(json(['predict', '-', ...FLAGS], { input: Buffer.from(`\uFEFF${text}`, 'utf16le') })).toEqual(
      expected,
    );
  });

  it('comes from a model file, which fixes the line', () => {
    const model = join(folder, 'transpose.model.json');
    output(['analyze', TRANSPOSE, '--out', model]);
    expect(readdirSync(folder).filter((name) => name.endsWith('.tmp'))).toEqual([]);
    expect(json(['predict', model, ...FLAGS])).toEqual(expected);
    const { status, stderr } = cachepoly(['predict', model, ...FLAGS, '--line', '32']);
    expect([status, stderr]).toEqual([1, expect.stringContaining('64-byte lines')]);
  });

  it('has the same blocks under --fix-sizes, where rows become shorter than a line', () => {
    const args = 'intervals --einsum ik,kj->ij --size i=9,j=3,k=2';
    expect(json(`${args} --fix-sizes`)).toEqual(json(args));
  });

  it('comes from the library, with a preset that values override', () => {
    expect(output('intervals batch_matmul --size mini,nb=2')).toMatch(
      /^batch_matmul at nb=2, ni=16, nj=11, nk=18\n/,
    );
  });

  it('finds headers beside the file and through -I, and takes -D', () => {
    mkdirSync(join(folder, 'include'));
    write('near.h', '#include <far.h>\n');
    write('include/far.h', 'typedef float real;\r\n');
    const file = write(
      'sum.c',
      '#include "near.h"\nreal x[N];\nvoid f(void) { for (int i = 0; i < N; i++) x[i] = 0; }',
    );
    const result = json(['intervals', file, `-I${join(folder, 'include')}`, '-DN=160']);
    expect(result).toMatchObject({ accesses: '160', blocks: '10' });
  });

  it('takes a size from -D in any language, and warns of a definition that is none', () => {
    const { stdout, stderr } = cachepoly(`intervals ${TRANSPOSE} -Dn=9 -DDEBUG`);
    expect(stdout).toMatch(/^transpose at n=9\n/);
    expect(stderr).toMatch(/^warning: -D DEBUG has no effect[^\n]*\n$/);
  });

  it('draws a warning if its sizes drive a subscript out of bounds', () => {
    const input = 'void f(int n, double x[100]) { for (int i = 0; i < n; i++) x[i] = 0; }';
    expect(cachepoly('curve - --size n=101', { input }).stderr).toMatch(/warning: x\[i\].* out of bounds/);
  });

  it('takes --element-bytes for MLIR too', () => {
    const blocks = (flags) => json(`intervals ${TRANSPOSE} --size n=32 ${flags}`).blocks;
    expect(blocks('--element-bytes 4')).toBe(blocks('--line 128'));
  });

  it('has its notes printed on standard error', () => {
    const { stdout, stderr } = cachepoly('intervals --einsum ik,kl,lj->ij --size i=2,j=2,k=2,l=2 --json');
    expect(stderr).toContain('note: Contraction path');
    expect(JSON.parse(stdout).blocks).toBe('5');
  });
});

describe('failures', () => {
  it.each([
    [`predict ${TRANSPOSE} --cache 1K`, 1, "the kernel's sizes are n"],
    [`predict ${TRANSPOSE} --cache 1K --size m=3`, 1, 'its sizes are n'],
    [`predict ${TRANSPOSE} --cache 1K --size n=9 --max-work 0.00001 --method denning`, 1, 'work budget'],
    [`predict ${TRANSPOSE} --cache 1K --size n=9 --ways 12`, 1, 'whole number of sets'],
    ['predict missing.c --cache 1K', 1, 'no such file'],
    ['predict examples/ --cache 1K', 1, 'it is a folder'],
    ['predict gem --cache 1K', 1, 'cachepoly kernels'],
    ['predict - --cache 1K', 1, 'is empty'],
    ['predict --cache 1K', 2, 'no kernel'],
    ['predict gemm --cache 1K --chunk 4', 2, '--chunk needs --threads'],
    ['predict gemm --cache lots', 2, 'not an amount of bytes'],
    ['predict gemm --cache 1K --einsum i', 2, 'both'],
    [`predict ${TRANSPOSE} --cache 1K --size medium`, 2, 'library kernels'],
    ['simulate gemm --cache 1K --pad', 2, '--ways'],
    ['simulate gemm --cache 1K --ways 2,4', 2, '--ways has 2 values'],
    ['predcit', 2, 'Did you mean predict'],
  ])('%s exits with %i', (args, code, words) => {
    const { status, stdout, stderr } = cachepoly(args);
    expect([status, stdout]).toEqual([code, '']);
    expect(stderr).toContain(words);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('answers a missing size with a command line that works', () => {
    const { stderr } = cachepoly(['intervals', '--einsum', 'ij -> j', '--size', 'i=2']);
    expect(stderr).toContain("\n  cachepoly intervals --einsum 'ij -> j' --size i=2 --size nj=1000\n");
    expect(output(['intervals', '--einsum', 'ij -> j', '--size', 'i=2', '--size', 'nj=1000'])).toContain(
      'nj=1000',
    );
  });

  it('does the same for a tile size, without which there is no reading', () => {
    const input = 'void f(int t, double *x) { for (int i = 0; i < 99; i += t) x[i] = 0; }';
    const [, line] = /^ {2}cachepoly (.*)$/m.exec(cachepoly('intervals -', { input }).stderr);
    expect(output(line, { input })).toMatch(/^f at t=\d+\n/);
  });

  it.each([
    ['coloured.c', '\x1b[32mfor\x1b[0m (;;) {}', 'colour codes'],
    ['coloured.mlir', '\x1b[32mfunc.func\x1b[0m @f() {}', 'colour codes'],
    ['fenced.model.json', '```json\n{}\n```', 'model file'],
  ])('names what is wrong with %s', (name, text, cause) => {
    expect(cachepoly(['intervals', write(name, text)])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(cause),
    });
  });

  it('shows the place with a caret, on a long line with tabs and control characters', () => {
    const line = `\t/* ${'x'.repeat(300)} \x1b[2J\x07 */\tA[i * i] = 0;`;
    const file = write('bad.c', `double A[99];\nfor (int i = 0; i < 9; i++)\n${line}\n`);
    const { status, stderr } = cachepoly(['intervals', file]);
    const [first, source, caret, hint] = stderr.split('\n');
    expect(status).toBe(1);
    expect(first).toContain(`${file}:3:${line.indexOf('i * i') + 1}: error: `);
    expect(source.slice(caret.indexOf('^'))).toMatch(/^i \* i/);
    expect(hint).toMatch(/^hint: /);
    expect(widest(source)).toBeLessThanOrEqual(100);
    expect([...stderr].filter((character) => character < ' ' && character !== '\n')).toEqual([]);
  });
});

describe('output', () => {
  const big = ['intervals', TRANSPOSE, '--size', 'n=400', '--json'];

  it('is coloured on request, unless NO_COLOR is set', () => {
    const args = `intervals ${TRANSPOSE} --size n=2`;
    expect(output(args, { env: { FORCE_COLOR: '1' } })).toContain('\x1b[1m');
    expect(output(args, { env: { FORCE_COLOR: '1', NO_COLOR: '1' } })).toBe(output(args));
    expect(output(args)).not.toContain('\x1b');
  });

  it('passes whole through a pipe', () => {
    const text = output(big);
    expect(text.length).toBeGreaterThan(2 ** 19);
    expect(JSON.parse(text).accesses).toBe('400600');
  });

  it('ends quietly when the reader leaves', async () => {
    const child = spawn(process.execPath, [COMMAND, ...big], { cwd: ROOT });
    let stderr = '';
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
    });
    child.stdout.once('data', () => child.stdout.destroy());
    const [status] = await once(child, 'close');
    expect([status, stderr]).toEqual([0, '']);
  });
});
