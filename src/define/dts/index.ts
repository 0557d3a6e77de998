/**
 * The `dts` option writes a TypeScript file that declares the keys, so that code may use `__VERSION__` without an
 * error. declarations.ts prints the types, types.ts reads those that the user gives, and file.ts writes the file.
 */
import { parseExpression } from '../../host/parse.js';
import type { DefineFeature } from '../steps.js';
import { printDeclarations } from './declarations.js';
import { writeDeclarations } from './file.js';

export const declarations: DefineFeature = {
  attach: (_inner, { instance: { options }, host }) => ({
    hooks: {
      buildStart() {
        const printed = printDeclarations(options.table, options.types, (code) =>
          parseExpression(this, code),
        );
        writeDeclarations(host.root, options.dts!, printed);
      },
    },
  }),
};
