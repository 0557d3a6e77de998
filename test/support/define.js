import { parseAst as parseWithRolldown } from 'rolldown/parseAst';
import { parseAst as parseWithRollup } from 'rollup/parseAst';
import { define } from '../../src/index.ts';

const CONTEXTS = {
  Rollup: { parse: parseWithRollup },
  Rolldown: { parse: parseWithRolldown, meta: { rolldownVersion: '1' } },
};

export const PARSERS = Object.keys(CONTEXTS);

/** The hook's own output, from a host's real parser, before a bundler tidies it. */
export function rewrite(code, values, { parser = 'Rollup', id = '/main.js', ...options } = {}) {
  const warn = ({ message }) => {
    // Many examples write to a key on purpose. test/define/mistakes.test.js covers that warning.
    if (!message.includes('is written to')) throw new Error(message);
  };
  return define(values, options).transform.call({ ...CONTEXTS[parser], warn }, code, id)?.code ?? code;
}

/** Gives a function that runs the hook as it is, and as forced to parse, which a `.jsx` name does. */
export function compareWithParser(values) {
  const plugin = define(values, { sourcemap: false });
  return (code) => {
    let isScanned = true;
    const parse = (text, options) => {
      if (text.length === code.length) isScanned = false;
      return parseWithRolldown(text, options);
    };
    const run = (id) =>
      plugin.transform.call({ ...CONTEXTS.Rolldown, parse, warn() {} }, code, id)?.code ?? code;
    const actual = run('/a.js');
    return { actual, isScanned, expected: isScanned ? run('/a.jsx') : actual };
  };
}
