import { expect, it } from 'vitest';
import { decode, normalise } from '../../src/frontend/decode.js';
import { languageOf } from '../../src/frontend/language.js';
import { LIMITS } from '../../src/program/diagnostics.js';
import { refusal, VARIED } from './mlir-support.js';

const TEXT = '// café\nfor (;;)\n\tx();\n';
const little = (text) => Buffer.from(text, 'utf16le');

it.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16LE with a mark', little(`\uFEFF${TEXT}`)],
  ['UTF-16BE with a mark', little(`\uFEFF${TEXT}`).swap16()],
  ['UTF-16LE', little(TEXT)],
  ['UTF-16BE', little(TEXT).swap16()],
  ['Latin-1', Buffer.from(TEXT, 'latin1')],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['a DOS end-of-file mark', Buffer.from(`${TEXT}\x1a`)],
])('decodes %s', (_, bytes) => {
  expect(decode(bytes)).toBe(TEXT);
});

it('normalises pasted text', () => {
  expect(normalise('\uFEFFa\u00A0b\r\n')).toBe('a b\n');
});

it.each([
  [/binary/, Buffer.from([0x7f, 0x45, 0x4c, 0x46, 2, 1, 1, 0, 0, 0, 0, 0])],
  [/bytecode/, Buffer.from([0x4d, 0x4c, 0xef, 0x52, 13])],
  [/UTF-32/, Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  [/larger than 16 MiB/, new Uint8Array(LIMITS.sourceBytes + 1)],
])('refuses input that is %s', (cause, bytes) => {
  expect(refusal(() => decode(bytes)).message).toMatch(cause);
});

it.each([
  ['k.MLIR', '', 'mlir'],
  ['k.h', 'ij,jk', 'c'],
  ['k.einsum', '', 'einsum'],
  ['-', VARIED, 'mlir'],
  ['-', '"builtin.module"() ({}) : () -> ()', 'mlir'],
  ['k.txt', '// like affine.for %i\nfor (i = 0; i < n; i++) a[i %n] = p->x;', 'c'],
  ['-', '#include <math.h>\n', 'c'],
  ['-', '# product (dense)\nik,kj -> ij\n', 'einsum'],
  ['-', 'ii', 'einsum'],
])('tells the language of %s (case %#)', (name, text, language) => {
  expect(languageOf(name, text)).toBe(language);
});
