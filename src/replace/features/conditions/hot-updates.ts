/** Vue's plugin works out a hot update from the file on disk, where it would see the dropped branches. */
import type { HmrContext, Plugin, ViteDevServer } from 'vite';
import {
  findVuePlugin,
  isComponent,
  linesOfStyle,
  redirectComponentReads,
  type TextOf,
} from '../../../host/unofficial/vue.js';
import { readSource } from '../../../utils/files.js';
import { MAY_HOLD_DIRECTIVE } from './candidates.js';
import { keptText, readersOf, readKept } from './kept-text.js';

const NAME = 'replace:conditions';

function readersIn(server: ViteDevServer, environment = 'client') {
  return readersOf(server.environments?.[environment] ?? server);
}

/** Vue's plugin works out one update for all environments. Returns the first one that uses the file, the client before others. */
function environmentUsing({ file, server }: HmrContext): string | undefined {
  const names = server.environments ? ['client', ...Object.keys(server.environments)] : [];
  return names.find((name) => server.environments[name]!.moduleGraph.getModulesByFile(file)?.size);
}

const textOf: TextOf = (file, server, environment) => readKept(readersIn(server, environment), file);

/**
 * Vue's plugin remembers one text of a component for all environments, whose conditions may differ. So a style with a
 * directive in it is only sure to be the client's after a reload. If we could not reach that plugin, no block is.
 */
function needsReload(update: HmrContext): boolean {
  const { file, modules, server } = update;
  const blocks = modules.flatMap(({ id }) => (id?.includes('?') ? id : []));
  const kept =
    blocks.length > 0 && isComponent(file) ? textOf(file, server, environmentUsing(update)) : undefined;
  if (kept === undefined) return false;
  const vue = findVuePlugin(server.config.plugins);
  if (!vue) return true;
  const [written, left] = [readSource(file) ?? '', kept].map((text) => text.split('\n'));
  return blocks.some((id) => {
    const style = linesOfStyle(vue, id, kept);
    const cut = (lines: string[]) => style && lines.slice(style.start.line - 1, style.end.line).join('\n');
    return cut(written!) !== cut(left!);
  });
}

/** Vite sends no update for a module that it has never compiled, as when the page was opened with a mistake in it. */
function mayHaveFailedToLoad({ file, modules }: HmrContext): boolean {
  const isCompiled = modules.some(({ isSelfAccepting }) => isSelfAccepting);
  return modules.length > 0 && !isCompiled && MAY_HOLD_DIRECTIVE.test(readSource(file) ?? '');
}

export function forHotUpdates(): Plugin[] {
  const withMistake = new Set<string>();

  function configureServer({ config }: ViteDevServer): void {
    const vue = findVuePlugin(config.plugins);
    if (vue) redirectComponentReads(vue, textOf);
  }

  function beforeVue(update: HmrContext): void {
    const { file, read, server } = update;
    if (!isComponent(file)) return;
    // An update clears the error overlay, but Vue sends none when an edit is undone. The browser also reloads if it has
    // an overlay at its first update, so it gets one before the error too.
    const sendEmptyUpdate = () => server.ws.send({ type: 'update', updates: [] });
    if (withMistake.delete(file) || mayHaveFailedToLoad(update)) sendEmptyUpdate();
    update.read = async () => {
      const code = await read();
      try {
        return keptText(readersIn(server, environmentUsing(update)), file, code);
      } catch (mistake) {
        withMistake.add(file);
        sendEmptyUpdate();
        throw mistake;
      }
    };
  }

  function afterVue(update: HmrContext): [] | undefined {
    if (!needsReload(update)) return undefined;
    update.server.ws.send({ type: 'full-reload' });
    return [];
  }

  return [
    { name: NAME, configureServer, handleHotUpdate: { order: 'pre', handler: beforeVue } },
    { name: NAME, handleHotUpdate: { order: 'post', handler: afterVue } },
  ];
}
