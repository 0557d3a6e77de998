import type { HookOutput } from '../../../../types/api.cjs';
import { parseScript } from '../../../syntax/parser.js';
import { isScript, languageOfExtension } from '../../../utils/languages.js';
import type { Context } from '../../context.js';

/** Replaces the keys in one file of a dependency. `moduleType` is the language that the optimizer takes it for. */
export type TransformFile = (
  parser: Pick<NonNullable<Context>, 'parse' | 'meta'>,
  code: string,
  path: string,
  moduleType: string,
) => Promise<(HookOutput & { moduleType?: 'js' }) | null | undefined>;

/**
 * A value such as `import.meta.env.MODE` would make the optimizer take a CommonJS file for an ES module, and lose its
 * exports. So `import.meta` goes by this name until the bundle is made. It is as long, which keeps source maps right.
 */
export const HIDDEN_IMPORT_META = 'import$meta';

export function restoreImportMeta(code: string): string {
  return code.replaceAll(HIDDEN_IMPORT_META, 'import.meta');
}

/**
 * An error in the optimizer would hold up every dependency, and leave the browser's requests unanswered. So we log it,
 * and make the one file throw it. That also keeps it in sight after a restart, when Vite reuses the bundle.
 */
export function throwingAtRunTime(transform: TransformFile, log: (message: string) => void): TransformFile {
  return (parser, code, path, moduleType) =>
    transform(parser, code, path, moduleType).catch(({ message }: Error) => {
      log(message);
      const statement = `throw new Error(${JSON.stringify(message)});`;
      // A script keeps its code, because other files import its exports.
      return isScript(languageOfExtension(moduleType))
        ? { code: statement + code.replace(/^#!/, '//') }
        : { code: `${statement} module.exports = {};`, moduleType: 'js' as const };
    });
}

/** Returns whether the file is an ES module by its own syntax. A comment or a string may also say `import.meta`. */
function isModule(code: string, moduleType: string): boolean {
  const language = languageOfExtension(moduleType);
  const parsed = isScript(language) && parseScript(code, language);
  return (
    parsed && 'program' in parsed && 'sourceType' in parsed.program && parsed.program.sourceType === 'module'
  );
}

export function hidingImportMeta(transform: TransformFile): TransformFile {
  return async (parser, code, path, moduleType) => {
    // An earlier instance may have hidden one, which may be a key of this instance.
    const result = await transform(parser, restoreImportMeta(code), path, moduleType);
    // Hiding is harmless to the code, but Vite 8 must see a module's own `new URL('./a.wasm', import.meta.url)`.
    const hasAdded =
      result?.code && result.code.split('import.meta').length > code.split('import.meta').length;
    return hasAdded && !(code.includes('import.meta') && isModule(code, moduleType))
      ? { ...result, code: result.code.replaceAll('import.meta', HIDDEN_IMPORT_META) }
      : result;
  };
}
