import fc from 'fast-check';
import { expect, test } from 'vitest';
import { replace } from '../../src/index.ts';
import { startBuild } from '../support/hosts.js';
import { createProject, run } from '../support/project.js';

const LETTERS = Array.from({ length: 60 }, (_, index) => String.fromCodePoint(0x1d400 + index));
/** Rust's RegExps give a meaning to some characters that JavaScript's take literally. */
const character = fc.constantFrom(
  ...LETTERS.slice(0, 4),
  ...'😀😁𐐀é中\u00A0\uFFFFab_$.-&~#<>/^|()[]{}*+? \t',
);
const key = fc.array(character, { minLength: 1, maxLength: 4 }).map((characters) => characters.join(''));
const keys = fc
  .tuple(fc.oneof(fc.constant(''), key), fc.uniqueArray(key, { minLength: 1, maxLength: 90, size: 'max' }))
  .map(([prefix, rests]) => rests.map((rest) => prefix + rest));

test("Rolldown's hook filter never rejects a module that the handler would change", async () => {
  await fc.assert(
    fc.asyncProperty(keys, async (generated) => {
      const modules = generated.map((one, index) => [`${index}.js`, `out("${one}");`]);
      const main = modules.map(([name]) => `import "./${name}";`).join('');
      const root = createProject({ ...Object.fromEntries(modules), 'main.js': main });
      // With no chunk pass, nothing makes up for a module that was skipped.
      const plugin = replace({
        values: Object.fromEntries(generated.map((one, index) => [one, index])),
        delimiters: ['(?<=out\\(")', '(?="\\))'],
        phase: 'modules',
      });
      const { build } = await startBuild('Rolldown', root, [plugin]);
      const [{ code }] = (await build.generate({ format: 'cjs' })).output;
      expect(run(code)).toEqual(generated.map((_, index) => `${index}`));
    }),
    { seed: 7, numRuns: 40, examples: [[LETTERS], [LETTERS.map((letter) => `a${letter}`)]] },
  );
});
