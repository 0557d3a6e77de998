import { expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { createProject, writeFiles } from '../support/project.js';

test.each(['value.txt', '.env'])('under bundledDev, the whole page follows %s', async (file) => {
  const root = createProject({
    [file]: 'A=one',
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': 'import other from "./other.js"; document.title = `${VALUE} ${other}`;',
    'other.js': 'export default VALUE;',
    'vite.config.js': `import { readFileSync } from 'node:fs';
      import { define, text } from 'rollup-plugin-substitute';
      const plugin = define({ VALUE: text(() => readFileSync('${file}', 'utf8').slice(2)) }, { watch: '${file}' });
      export default { plugins: [plugin], experimental: { bundledDev: true } };`,
  });
  const page = await openPage();
  await page.goto(await serve('vite', ['dev'], root));
  for (const value of ['one', 'two', 'three']) {
    if (value !== 'one') writeFiles(root, { [file]: `A=${value}` });
    await expect
      .poll(() => page.title().catch(() => 'loading'), { timeout: 20_000 })
      .toBe(`${value} ${value}`);
  }
});
