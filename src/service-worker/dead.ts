import { dirname, join, relative, resolve } from 'node:path';
import { normalizePath } from '@rollup/pluginutils';
import type { ResolvedConfig } from 'vite';
import { isFile, readSource, withoutQuery } from '../utils/files.js';
import { dottedName, type Node, staticText } from '../syntax/node.js';
import { mayBeWrittenByPwaPlugin } from '../host/unofficial/pwa.js';
import { REGISTERING_CLASSES, usesWorkerLibrary } from '../host/unofficial/workbox.js';
import type { Reader } from './find.js';
import { type Importer, isDependency, type WorkerEntry } from './entries.js';

const SERVICE_WORKER_CODE =
  /skipWaiting|clients\.claim|respondWith|addEventListener\(\s*['"](?:install|activate|fetch|push)['"]/;

function looksLikeServiceWorker(file: string): boolean {
  const code = readSource(file) ?? '';
  return SERVICE_WORKER_CODE.test(code) || usesWorkerLibrary(code);
}

/** Registrations that work in the dev server, which serves any source file, and name nothing usable in the build. */
export function findDeadRegistrations(
  importer: Importer,
  { globals, valueOf, moduleUrlIn, callsWith, kindOf }: Reader,
  config: ResolvedConfig,
  entries: readonly WorkerEntry[],
) {
  if (isDependency(importer.id, config)) return [];
  const folder = dirname(withoutQuery(importer.id));

  /** The source file that a plain URL gets from the dev server, unless the build has a file of that name. */
  function sourceAt(url: string): string | undefined {
    const path = withoutQuery(url.startsWith(config.base) ? url.slice(config.base.length) : url).replace(
      /^\.?\//,
      '',
    );
    const isPublished =
      (config.publicDir && isFile(join(config.publicDir, path))) ||
      entries.some(({ fileName }) => fileName === path);
    if (isPublished || mayBeWrittenByPwaPlugin(config, path)) return undefined;
    return [join(config.root, path), join(folder, path)].find(isFile);
  }

  function importedAsUrl(node: Node): string | undefined {
    const site = node.type === 'Identifier' ? globals.siteOf(node) : undefined;
    const declaration = site && globals.variableOf(site)?.declaration.parent!.parent?.node;
    const specifier = declaration?.type === 'ImportDeclaration' ? declaration.source.value : '';
    return specifier.endsWith('?url') ? resolve(folder, withoutQuery(specifier)) : undefined;
  }

  return callsWith('register', ...REGISTERING_CLASSES).flatMap((call) => {
    const isRegister = kindOf(call) === 'service worker';
    const isKnown =
      isRegister || REGISTERING_CLASSES.includes(dottedName(call.callee)?.split('.').at(-1) ?? '');
    const argument = valueOf(call.arguments[0]!);
    const moduleUrl = moduleUrlIn(argument);
    const url = staticText(moduleUrl ? valueOf(moduleUrl.arguments[0]!) : argument);
    let file = importedAsUrl(argument);
    if (url !== undefined) file = moduleUrl ? (isRegister ? undefined : resolve(folder, url)) : sourceAt(url);
    if (!file || !isFile(file) || !(isKnown || (moduleUrl && looksLikeServiceWorker(file)))) return [];
    const specifier = normalizePath(relative(folder, file)).replace(/^(?!\.\.\/)/, './');
    return {
      position: importer.locate(call.arguments[0]!.start),
      message: `This service worker is not bundled, so it will fail to register in the build. Write import sw from '${specifier}?serviceworker', and pass sw.url and sw.options.`,
    };
  });
}
