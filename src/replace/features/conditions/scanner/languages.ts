import { withoutQuery } from '../../../../utils/files.js';
import type { Dialect } from '../../../../syntax/markup.js';
import { type Language, languageOfExtension } from '../../../../utils/languages.js';
import { createJsxReader } from './jsx.js';
import { findIndentedCode } from './indented-code.js';
import { markdownMode } from './markdown.js';
import { markupMode } from './markup.js';
import type { Mode } from './mode.js';
import { scriptMode } from './script.js';
import { styleMode, type StyleSyntax } from './style.js';
import { PLAIN_TEXT, UNKNOWN_LANGUAGE } from './text.js';

const STYLE_SYNTAX: Record<string, StyleSyntax> = {
  scss: { hasLineComments: true },
  sss: { hasLineComments: true },
  sass: { hasLineComments: true, hasIndentedComments: true },
  less: { hasLineComments: true, hasLongStrings: true },
  styl: { hasLineComments: true, hasLongStrings: true },
  stylus: { hasLineComments: true, hasLongStrings: true },
};
const MARKDOWN_EXTENSION = /^(?:md|mdx|markdown)$/;
const SHADER_EXTENSION = /^(?:glsl|vert|frag|vs|fs|wgsl|hlsl)$/;

const isDialect = (language: Language): language is Dialect =>
  /^(?:html|xml|vue|svelte|astro)$/.test(language);

/** Returns the mode in which a file starts. A path without an extension is JavaScript, as it is for the hosts. */
export function firstMode(code: string, path: string): Mode {
  const readElement = createJsxReader(code);

  /** `name` is an extension without its dot, or the `lang` of a block. */
  function modeOf(name: string, isBlock = true): Mode {
    const extension = name.toLowerCase();
    const language = extension === 'typescript' ? 'ts' : languageOfExtension(extension);
    switch (language) {
      case 'js':
      case 'jsx':
      case 'tsx':
        return scriptMode({ readElement });
      case 'ts':
      case 'json':
        return scriptMode({});
      case 'css':
        return styleMode(STYLE_SYNTAX[extension] ?? {});
      case 'text':
        return PLAIN_TEXT;
      case 'unknown':
        // Shaders have the comments of SCSS, and no literal that spans lines.
        if (SHADER_EXTENSION.test(extension)) return styleMode({ hasLineComments: true });
        if (!MARKDOWN_EXTENSION.test(extension)) return UNKNOWN_LANGUAGE;
        // Indentation means nothing in MDX, and in a component's block it may be that of the component.
        return markdownMode(extension === 'mdx' || isBlock ? [] : findIndentedCode(code));
      default:
        // A block of markup is not read as markup again, since blocks could then nest until the call stack overflows.
        return UNKNOWN_LANGUAGE;
    }
  }

  const extension = /\.([^./\\]+)$/.exec(withoutQuery(path))?.[1] ?? 'js';
  const language = languageOfExtension(extension);
  return isDialect(language) ? markupMode(language, modeOf) : modeOf(extension, false);
}
