import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyEdits } from '../../src/edit/apply.ts';

const LINE_END = /\r\n?|[\n\u2028\u2029]/;
const PARTS = [
  'a',
  'word',
  ' ',
  '\t',
  '.',
  '(',
  'é',
  '😀',
  '\n',
  '\r\n',
  '\rx',
  '\u2028',
  ' '.repeat(20),
  'w'.repeat(600),
  'a,'.repeat(3000),
];
const text = (maxLength) => fc.array(fc.constantFrom(...PARTS), { maxLength }).map((parts) => parts.join(''));
const piece = fc.record({
  kept: text(6),
  removed: text(2),
  inserted: text(2),
  name: fc.constantFrom(undefined, 'x', 'y'),
});

test("every token traces to where magic-string's finest map puts it", () => {
  let traced = 0;
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 6 }), text(6), (pieces, tail) => {
      let code = '';
      const edits = pieces.map(({ kept, removed, inserted, name }, index) => {
        const start = (code += `${kept};`).length;
        // magic-string keeps one name for each spelling.
        code += `${removed}${index}`;
        return { start, end: code.length, text: inserted, name };
      });
      const [ours, finest] = ['boundary', true].map((hires) => applyEdits(code + tail, edits, { hires }));
      const [actual, expected] = [ours, finest].map(({ map }) => new TraceMap(map.toString()));
      ours.code.split(LINE_END).forEach((content, index) => {
        const columns = [...content.matchAll(/\w+|\S/g)]
          .map((token) => token.index)
          .filter((_, n) => n < 50 || n % 97 === 0);
        const trace = (map) => columns.map((column) => originalPositionFor(map, { line: index + 1, column }));
        expect(trace(actual)).toEqual(trace(expected));
        traced += columns.length;
      });
    }),
    { seed: 5, numRuns: 300 },
  );
  expect(traced).toBeGreaterThan(10_000);
});

test('a map larger than the buffer is whole', () => {
  const code = `K;${'a,b\n'.repeat(100_000)}`;
  const { map } = applyEdits(code, [{ start: 0, end: 1, text: '\n' }], { hires: 'boundary' });
  expect(originalPositionFor(new TraceMap(map.toString()), { line: 100_001, column: 2 })).toMatchObject({
    line: 100_000,
    column: 2,
  });
});
