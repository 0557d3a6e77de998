import { describe, expect, test } from 'vitest';
import { openPage, serve } from '../support/browser.js';
import { createProject, runTool } from '../support/project.js';

const VALUE = 'Tom & "Co" \'s </script></style><!-- `${x}` {{ 1 }} C:\\temp */ é KEY';
const FILES = {
  'vite.config.js': `import replace, { text } from 'rollup-plugin-substitute';
    export default { plugins: [replace({ values: { KEY: text(${JSON.stringify(VALUE)}) }, publicFiles: '*' })] };`,
  'index.html': `<!doctype html><meta charset="utf-8"><title>KEY</title><!-- KEY -->
    <style>p::before { content: "KEY" }</style>
    <script type="application/json">"KEY"</script>
    <script>window.classic = 'KEY';</script>
    <script type="module">window.inline = \`KEY\`;</script>
    <script type="module" src="/main.js"></script>
    <p title="KEY" style="list-style-type: 'KEY'">KEY</p>`,
  'main.js': `import './a.css'; import data from './a.json'; import raw from './a.txt?raw';
    const p = document.querySelector('p');
    const fromCss = (pseudo, name) => JSON.parse(getComputedStyle(p, pseudo)[name]);
    const get = async (url) => (await fetch(url)).text();
    window.read = async () => ({
      module: "KEY", json: data.a, raw, classic, inline, title: document.title, text: p.textContent, attribute: p.title,
      jsonScript: JSON.parse(document.querySelector('[type="application/json"]').text),
      style: fromCss('::before', 'content'), sheet: fromCss('::after', 'content'), styleAttribute: fromCss(null, 'listStyleType'),
      manifest: JSON.parse(await get('/app.webmanifest')).name,
      svg: new DOMParser().parseFromString(await get('/a.svg'), 'image/svg+xml').documentElement.textContent,
    });`,
  'a.css': "p::after { content: 'KEY' }",
  'a.json': '{ "a": "KEY" }',
  'a.txt': 'KEY',
  'public/app.webmanifest': '{ "name": "KEY" }',
  'public/a.svg': '<svg xmlns="http://www.w3.org/2000/svg"><text>KEY</text></svg>',
};

describe.each(['vite7', 'vite'])('%s', (tool) => {
  test.each(['dev', 'preview'])('%s: text() reads back from every place of a page', async (command) => {
    const root = createProject(FILES);
    if (command === 'preview') runTool(tool, ['build'], root);
    const page = await openPage();
    await page.goto(await serve(tool, [command], root));
    const read = await page.evaluate(() => window.read());
    expect(Object.entries(read).filter(([, text]) => text !== VALUE)).toEqual([]);
    expect(Object.keys(read)).toHaveLength(14);
  });
});
