/**
 * The `conditions` option, apart from any host. `findDropped` works in four steps:
 *
 * 1. `candidates.ts` finds the text that looks like a directive.
 * 2. `scanner/` reads up to each candidate, and `places.ts` decides whether it is a comment there or only text.
 * 3. `directive.ts` checks each directive, and `grammar.ts` evaluates its condition.
 * 4. `nesting.ts` matches the directives with each other, and collects the ranges to remove.
 */

export { MAY_HOLD_DIRECTIVE, type Range } from './candidates.js';
export { findDropped } from './dropped.js';
export { DirectiveError } from './error.js';
export { type Conditions, readConditions } from './options.js';
