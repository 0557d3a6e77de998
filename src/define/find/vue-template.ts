import type { Template } from './references.js';
import { readSource, withoutQuery } from '../../files.js';
import { escapeRegExp } from '../../text/search.js';

/** VitePress makes a component of each Markdown page. */
const COMPONENT = /\.(?:vue|md)$|[?&]vue&type=template/;
const SCRIPT_BLOCK = /<script\b[^>]*>[^]*?<\/script>/g;

/** Vue compiles `{{ name }}` to `_ctx.name` unless it has seen the script declare that name. */
export function templateOf(id: string): Template | undefined {
  if (!COMPONENT.test(id) && !COMPONENT.test(withoutQuery(id))) return undefined;
  let script: string | undefined;
  return {
    instance: '_ctx',
    mayDeclare(name) {
      script ??= readSource(id)?.match(SCRIPT_BLOCK)?.join('\n') ?? '';
      // As the name of a prop, method or returned member, or in a script that lies in another file.
      return new RegExp(String.raw`["'{,]\s*${escapeRegExp(name)}\s*["':(,}?]|<script[^>]* src=`).test(
        script,
      );
    },
  };
}
