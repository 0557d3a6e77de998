import type { Edit } from '../../utils/edits.js';
import type { Globals } from '../../syntax/globals.js';
import { type Node, statementsOf } from '../../syntax/node.js';
import { ASSIGNMENT } from '../../syntax/precedence.js';
import { IDENTIFIER } from '../../syntax/words.js';
import type { Constant, Constants } from '../keys/constants.js';
import type { KeyNode } from '../keys/table.js';
import { parenthesise, readMembers } from './printed.js';
import type { Destination, Printer } from './printer.js';
import { WHOLE } from '../find/usage.js';

/** The JSX factories that the host will call if it compiles JSX after every plugin, by the pragma that sets each. */
export type JsxFactories = Partial<Record<'jsx' | 'jsxFrag', string | undefined>>;

/**
 * JSX that the host compiles after every plugin calls a factory, such as `React.createElement`, that the code never
 * spells. If that name is a key, we add or edit a `@jsx` pragma so that the compiler calls the value instead.
 */
export function createPragmaEditor(
  { code, program }: { code: string; program: Node },
  globals: Globals,
  root: KeyNode,
  configured: JsxFactories,
) {
  // Compilers read pragmas only before the first statement, where all text is comment.
  const top = statementsOf(program)[0]?.start ?? 0;
  return function editPragmas(constants: Constants, printer: Printer, to: Destination): Edit[] {
    const edits = (['jsx', 'jsxFrag'] as const).flatMap((pragma) => {
      const written = new RegExp(String.raw`(?<=@${pragma}[ \t]+)[^\s*]+`).exec(code.slice(0, top));
      const names = (written?.[0] ?? configured[pragma])?.split('.') ?? [];
      let constant: Constant | undefined = constants.at(root);
      let length = 0;
      let found: { constant: Constant; length: number } | undefined;
      while (length < names.length && (constant = constants.member(constant, names[length++]!))) {
        if (constant.value) found = { constant, length };
      }
      if (!found || globals.isHidden(names[0]!, globals.programScope)) return [];

      const value = readMembers(printer.print(found.constant, WHOLE, to), names.slice(found.length));
      const insert = (text: string) => ({ start: top, end: top, text });
      // A pragma takes only a dotted name, so any other value goes into a variable first.
      const name = value.text.split('.').every(IDENTIFIER.test) ? value.text : printer.declareVariable();
      const setUp = name === value.text ? [] : [insert(`${name} = ${parenthesise(value, ASSIGNMENT)};`)];
      const start = written?.index ?? top;
      return [
        written ? { start, end: start + written[0].length, text: name } : insert(`/** @${pragma} ${name} */`),
        ...setUp,
      ];
    });
    return edits.sort((a, b) => Number(b.text.startsWith('/**')) - Number(a.text.startsWith('/**')));
  };
}
